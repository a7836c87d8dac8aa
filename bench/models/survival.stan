// In terms of the log cumulative hazard z, which serves both kinds of row.
data {
  int N, K;
  matrix[N, K] X;
  vector[N] y, died;
}
transformed data {
  vector[N] log_y = log(y);
  real deaths = sum(died);
}
parameters {
  real a;
  vector[K] b;
  real<lower=0> shape;
}
model {
  vector[N] z = shape * (log_y - a - X * b);
  a ~ normal(0, 10);
  b ~ normal(0, 2);
  shape ~ lognormal(0, 1);
  target += deaths * log(shape) + dot_product(died, z) - sum(exp(z));
}
