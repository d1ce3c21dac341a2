// m1 and m3 as the equations read: one likelihood term for each observation.
data {
  int N, J;
  array[N] int population;
  vector[N] S, y;
  vector[J] log_beta_mean, log_beta_sd;
  vector[2] log_alpha_prior, sigma_prior;
}
parameters {
  vector<lower=0>[J] a, sigma;
  vector[J] log_b;
}
model {
  vector[J] b = exp(log_b);
  a ~ normal(log_alpha_prior[1], log_alpha_prior[2]);
  sigma ~ normal(sigma_prior[1], sigma_prior[2]);
  log_b ~ normal(log_beta_mean, log_beta_sd);
  y ~ normal(a[population] - b[population] .* S, sigma[population]);
}
