// m2a and m4a as the equations read: one likelihood term for each observation, and every mean sampled.
data {
  int N, J;
  array[N] int population;
  vector[N] S, y;
  vector[J] log_beta_mean, log_beta_sd;
  vector[2] log_alpha_mean_prior, log_alpha_sd_prior, sigma_mean_prior, sigma_sd_prior;
}
parameters {
  vector<lower=0>[J] a, sigma;
  vector[J] log_b;
  real<lower=0> tau, omega, sigma_mean;
  real a_0;
}
model {
  vector[J] b = exp(log_b);
  a ~ normal(a_0, tau);
  a_0 ~ normal(log_alpha_mean_prior[1], log_alpha_mean_prior[2]);
  tau ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
  sigma ~ normal(sigma_mean, omega);
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  omega ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);
  log_b ~ normal(log_beta_mean, log_beta_sd);
  y ~ normal(a[population] - b[population] .* S, sigma[population]);
}
