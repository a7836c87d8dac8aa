// Centred, since each item and each rater has many rows.
data {
  int N, I, R;
  array[N] int item, rater;
  vector[N] y;
}
parameters {
  real mu;
  vector<lower=0>[2] tau;
  real<lower=0> sigma;
  vector[I] a;
  vector[R] b;
}
model {
  mu ~ normal(0, 10);
  tau ~ normal(0, 2);
  sigma ~ normal(0, 2);
  a ~ normal(mu, tau[1]);
  b ~ normal(0, tau[2]);
  y ~ normal(a[item] + b[rater], sigma);
}
