// On the QR decomposition of the predictors, whose Jacobian is constant.
data {
  int N, K;
  matrix[N, K] X;
  array[N] int y;
}
transformed data {
  matrix[K, K] R_inverse = inverse(cholesky_decompose(crossprod(X) / (N - 1))');
  matrix[N, K] Q = X * R_inverse;
}
parameters {
  vector[K] theta;
}
transformed parameters {
  vector[K] b = R_inverse * theta;
}
model {
  b ~ normal(0, [20, 1]');
  y ~ binomial_logit(6, Q * theta);
}
