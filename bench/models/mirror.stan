data {
  int N;
  int K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  vector<lower=-10, upper=10>[K] w;
}
model {
  w ~ normal(0, 5);
  y ~ cauchy(X * w, 1);
}
