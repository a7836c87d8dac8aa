data {
  int N;
  vector[N] x, y;
}
parameters {
  real<lower=0> height, width, sigma;
  real<lower=-10, upper=10> centre;
  vector[2] b;
}
model {
  height ~ normal(0, 10);
  width ~ normal(0, 3);
  b ~ normal(0, 10);
  sigma ~ cauchy(0, 2);
  y ~ normal(b[1] + b[2] * x + height * exp(-0.5 / square(width) * square(x - centre)), sigma);
}
