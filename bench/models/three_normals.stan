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
  ordered[3] mu;
  real<lower=0> sigma;
  simplex[3] w;
}
model {
  mu ~ normal(0, 10);
  sigma ~ normal(0, 3);
  w ~ dirichlet([2, 2, 2]');
  target += sum(log(bell(y, w[1], mu[1], sigma) + bell(y, w[2], mu[2], sigma)
                    + bell(y, w[3], mu[3], sigma)));
}
