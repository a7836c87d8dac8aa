// The level at x = 600, amid the data, is far less correlated with the rate than the top is.
data {
  int N;
  vector[N] x, y;
}
parameters {
  real level;
  real<lower=0.0001, upper=0.002> rate;
  real<lower=log(0.003), upper=log(40)> log_sigma;
}
transformed parameters {
  real share = -expm1(-600 * rate);
  real top = level / share;
  real sigma = exp(log_sigma);
}
model {
  level ~ uniform(70 * share, 800 * share);
  y ~ normal(-top * expm1(-rate * x), sigma);
}
