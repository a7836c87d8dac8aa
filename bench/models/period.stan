// The number of cycles in 1,000 days has a far wider posterior than the period's logarithm.
data {
  int N;
  vector[N] x, y, error;
}
transformed data {
  vector[N] turn = 2 * pi() / 1000 * x;
  vector[N] known = square(error);
}
parameters {
  real<offset=250> cycles;
  vector[3] b;
  real<lower=0> jitter;
}
model {
  vector[N] angle = cycles * turn;
  cycles ~ uniform(5, 500);
  target += -log(cycles);
  b ~ normal(0, 30);
  jitter ~ normal(0, 5);
  y ~ normal(b[1] * sin(angle) + b[2] * cos(angle) + b[3], sqrt(known + square(jitter)));
}
generated quantities {
  real period = 1000 / cycles;
}
