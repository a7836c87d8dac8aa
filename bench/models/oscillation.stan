data {
  int N;
  vector[N] x, y;
}
parameters {
  real<lower=0> amplitude, damping, sigma;
  real<lower=0, upper=12> omega;
  real<lower=0, upper=2 * pi()> phase;
}
model {
  amplitude ~ normal(0, 10);
  damping ~ exponential(1);
  sigma ~ cauchy(0, 2);
  y ~ normal(amplitude * exp(-damping * x) .* sin(omega * x + phase), sigma);
}
