data {
  int N, K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> sigma, nu;
}
model {
  a ~ normal(0, 10);
  b ~ normal(0, 5);
  sigma ~ student_t(3, 0, 2.5);
  nu ~ gamma(2, 0.1);
  y ~ student_t(nu, a + X * b, sigma);
}
