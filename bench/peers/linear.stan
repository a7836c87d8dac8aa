// Linear regression on the QR decomposition of the predictors, as the Stan user's guide advises.
data {
  int N;
  int K;
  matrix[N, K] X;
  vector[N] y;
  real b_sd;          // Each of these priors is left out where its scale is 0.
  real sigma_cauchy;
  real sigma_normal;
}
transformed data {
  matrix[N, K] Q = qr_thin_Q(X) * sqrt(N - 1);
  matrix[K, K] R_inverse = inverse(qr_thin_R(X) / sqrt(N - 1));
}
parameters {
  vector[K] theta;
  real<lower=0> sigma;
}
model {
  if (b_sd > 0) target += normal_lpdf(R_inverse * theta | 0, b_sd);
  if (sigma_cauchy > 0) sigma ~ cauchy(0, sigma_cauchy);
  if (sigma_normal > 0) sigma ~ normal(0, sigma_normal);
  y ~ normal_id_glm(Q, 0, theta, sigma);
}
generated quantities {
  vector[K] b = R_inverse * theta;
}
