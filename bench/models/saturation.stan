data {
  int N;
  vector[N] x;
  vector[N] y;
}
parameters {
  real<lower=0> vmax;
  real<lower=0> k;
  real<lower=0> sigma;
}
model {
  vmax ~ normal(200, 200);
  k ~ lognormal(-2, 2);
  sigma ~ cauchy(0, 10);
  y ~ normal(vmax * (x ./ (k + x)), sigma);
}
