// korman as its equations read. No bounds are declared, so the log density has no Jacobian.
data {
  int N, J;
  array[N] int population;
  vector[N] S, y;
  vector[J] log_beta_mean, log_beta_sd;
  vector[2] mu_prior, tau_prior, sigma_bounds;
}
parameters {
  vector[J] a, b, sigma;
  real mu, tau;
}
model {
  mu ~ normal(mu_prior[1], mu_prior[2]);
  tau ~ gamma(tau_prior[1], tau_prior[2]);
  for (j in 1:J) {
    a[j] ~ lognormal(mu, 1 / sqrt(tau));
    b[j] ~ lognormal(log_beta_mean[j], log_beta_sd[j]);
    sigma[j] ~ uniform(sigma_bounds[1], sigma_bounds[2]);
  }
  for (i in 1:N) {
    y[i] ~ normal(a[population[i]] - b[population[i]] * S[i], sigma[population[i]]);
  }
}
