// Not centred, since a clinic's count says little about its effect.
data {
  int N;
  vector[N] x;
  array[N] int y, trials;
}
parameters {
  vector[2] b;
  real<lower=0> tau;
  vector[N] z;
}
transformed parameters {
  vector[N] effect = tau * z;
}
model {
  b ~ normal(0, 2.5);
  tau ~ normal(0, 1);
  z ~ std_normal();
  y ~ binomial_logit(trials, b[1] + b[2] * x + effect);
}
