data {
  int N;
  vector[N] x;
  array[N] int y;
}
parameters {
  real<lower=0> height, width, sky;
  real<lower=-10, upper=10> centre;
}
model {
  height ~ normal(0, 100);
  width ~ lognormal(0, 1);
  sky ~ exponential(0.05);
  y ~ poisson(sky + height * square(width) ./ (square(width) + square(x - centre)));
}
