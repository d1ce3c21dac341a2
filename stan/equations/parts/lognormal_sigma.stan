// sigma is pooled on the log scale:
//   sigma ~ lognormal(log_sigma_mean, log_sigma_sd)
//   log_sigma_mean ~ normal(-0.5, 0.7)
//   log_sigma_sd ~ gamma(2, 5)
parameters {
  vector<lower=0>[J] sigma;  // the sd of the residuals, or of their innovations
  real log_sigma_mean;
  real<lower=0> log_sigma_sd;
}
model {
  sigma ~ lognormal(log_sigma_mean, log_sigma_sd);
  log_sigma_mean ~ normal(-0.5, 0.7);
  log_sigma_sd ~ gamma(2, 5);
}
