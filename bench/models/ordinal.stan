data {
  int N, K;
  matrix[N, K] X;
  array[N] int y;
}
parameters {
  ordered[3] cut;
  vector[K] b;
}
model {
  cut ~ normal(0, 4);
  b ~ normal(0, 2);
  y ~ ordered_logistic_glm(X, b, cut);
}
