// On the QR decomposition of the predictors, whose Jacobian is constant.
data {
  int N, K;
  matrix[N, K] X;
  vector[N] y;
}
transformed data {
  matrix[K, K] R_inverse = inverse(cholesky_decompose(crossprod(X) / (N - 1))');
  matrix[N, K] Q = X * R_inverse;
}
parameters {
  vector[K] theta;
  real<lower=0> sigma;
}
model {
  y ~ normal_id_glm(Q, 0, theta, sigma);
}
generated quantities {
  vector[K] b = R_inverse * theta;
}
