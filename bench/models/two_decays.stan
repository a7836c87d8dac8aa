data {
  int N;
  vector[N] x, y;
}
parameters {
  vector[2] a;
  ordered[2] log_rate;
  real<lower=0> sigma;
}
transformed parameters {
  vector[2] rate = exp(log_rate);
}
model {
  a ~ normal(0, 20);
  log_rate ~ normal(-1, 1.5);
  sigma ~ normal(0, 1);
  y ~ normal(a[1] * exp(-rate[1] * x) + a[2] * exp(-rate[2] * x), sigma);
}
