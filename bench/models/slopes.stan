// Centred, since each group's rows say more about its line than the other groups do.
data {
  int N, G;
  array[N] int group;
  vector[N] x, y;
}
parameters {
  vector[2] mu;
  vector<lower=0>[2] tau;
  real<lower=0> sigma;
  vector[G] a, b;
}
model {
  mu ~ normal(0, 10);
  tau ~ normal(0, 2);
  sigma ~ normal(0, 2);
  a ~ normal(mu[1], tau[1]);
  b ~ normal(mu[2], tau[2]);
  y ~ normal(a[group] + b[group] .* x, sigma);
}
