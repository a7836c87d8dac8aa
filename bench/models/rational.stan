data {
  int N;
  vector[N] x;
  vector[N] y;
}
transformed data {
  vector[N] x2 = square(x);
}
parameters {
  real<lower=0.06, upper=0.6> b1;
  real<lower=0.06, upper=0.6> b2;
  real<lower=0.04, upper=0.4> b3;
  real<lower=0.04, upper=0.5> b4;
  real<lower=log(0.0002), upper=log(2)> log_sigma;
}
transformed parameters {
  real sigma = exp(log_sigma);
}
model {
  y ~ normal(b1 * ((x2 + x * b2) ./ (x2 + x * b3 + b4)), sigma);
}
