// Logistic regression on the QR decomposition. The map is linear, so its Jacobian is constant.
data {
  int N;
  int K;
  matrix[N, K] X;
  int y[N];
  vector[K] b_sd;
}
transformed data {
  matrix[N, K] Q = qr_thin_Q(X) * sqrt(N - 1);
  matrix[K, K] R_inverse = inverse(qr_thin_R(X) / sqrt(N - 1));
}
parameters {
  vector[K] theta;
}
transformed parameters {
  vector[K] b = R_inverse * theta;
}
model {
  target += normal_lpdf(b | 0, b_sd);
  y ~ bernoulli_logit_glm(Q, 0, theta);
}
