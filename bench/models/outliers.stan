data {
  int N;
  vector[N] x, y, error;
}
transformed data {
  vector[N] scale = inv(error);
  vector[N] curvature = -0.5 * square(scale);
}
parameters {
  vector[2] b;
  real<lower=0, upper=1> stray;
  real middle;
  real<lower=0> spread;
}
model {
  b ~ normal(0, 10);
  stray ~ beta(1, 3);
  middle ~ normal(0, 10);
  spread ~ lognormal(1.5, 1);
  target += sum(log((1 - stray) * scale .* exp(curvature .* square(y - b[1] - b[2] * x))
                    + stray / spread * exp(-0.5 / square(spread) * square(y - middle))));
}
