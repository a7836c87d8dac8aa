// The zeros are set apart once, so that each kind of row takes one vectorised statement.
data {
  int N, K;
  matrix[N, K] X;
  array[N] int y;
}
transformed data {
  int Z = 0;
  for (n in 1:N) Z += y[n] == 0;
  array[N] int rising = sort_indices_asc(y);
  matrix[Z, K] X_zero = X[rising[1:Z]];
  matrix[N - Z, K] X_rest = X[rising[Z + 1:N]];
  array[N - Z] int y_rest = y[rising[Z + 1:N]];
}
parameters {
  real a;
  vector[K] b;
  real<lower=0, upper=1> extra;
}
model {
  a ~ normal(0, 5);
  b ~ normal(0, 2);
  target += sum(log(extra + (1 - extra) * exp(-exp(a + X_zero * b)))) + (N - Z) * log1m(extra);
  y_rest ~ poisson_log_glm(X_rest, a, b);
}
