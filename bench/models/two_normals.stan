// Summing densities keeps the rows in vectors, where log_mix would take them one by one.
functions {
  vector bell(vector y, real weight, real mu, real sigma) {
    return weight / sigma * exp(-0.5 / square(sigma) * square(y - mu));
  }
}
data {
  int N;
  vector[N] y;
}
parameters {
  ordered[2] mu;
  vector<lower=0>[2] sigma;
  real<lower=0, upper=1> share;
}
model {
  mu ~ normal(0, 10);
  sigma ~ lognormal(0, 1);
  target += sum(log(bell(y, share, mu[1], sigma[1]) + bell(y, 1 - share, mu[2], sigma[2])));
}
