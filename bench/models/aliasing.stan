data {
  int N;
  vector[N] x;
  vector[N] y;
}
transformed data {
  vector[N] angle = 2 * pi() * x;
}
parameters {
  real<lower=0, upper=3> f;
}
model {
  y ~ normal(sin(f * angle), 0.3);
}
