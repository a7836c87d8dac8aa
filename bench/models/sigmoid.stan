data {
  int N;
  vector[N] x, y;
}
transformed data {
  vector[N] log_x = log(x);
}
parameters {
  real<multiplier=5> low;
  real<offset=100, multiplier=5> high;
  real<lower=0> half, hill, sigma;
}
model {
  low ~ normal(0, 50);
  high ~ normal(100, 50);
  half ~ lognormal(0, 2);
  hill ~ lognormal(0, 1);
  sigma ~ student_t(3, 0, 10);
  y ~ normal(low + (high - low) * inv_logit(hill * (log_x - log(half))), sigma);
}
