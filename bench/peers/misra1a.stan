data {
  int N;
  vector[N] x;
  vector[N] y;
}
parameters {
  real<lower=70, upper=800> b1;
  real<lower=0.0001, upper=0.002> b2;
  real<lower=log(0.003), upper=log(40)> log_sigma;
}
transformed parameters {
  real sigma = exp(log_sigma);
}
model {
  y ~ normal(-b1 * expm1(-b2 * x), sigma);
}
