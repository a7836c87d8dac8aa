data {
  int N;
  vector[N] x;
  vector[N] y;
  vector[N] variance_known;
}
parameters {
  real<lower=log(2), upper=log(200)> log_period;
  vector[3] b;
  real<lower=0> jitter;
}
transformed parameters {
  real period = exp(log_period);
}
model {
  vector[N] angle = 2 * pi() / period * x;
  b ~ normal(0, 30);
  jitter ~ normal(0, 5);
  y ~ normal(b[1] * sin(angle) + b[2] * cos(angle) + b[3], sqrt(variance_known + square(jitter)));
}
