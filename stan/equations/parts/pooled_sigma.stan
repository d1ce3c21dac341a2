// sigma follows Eq. 6 of Atlas et al. (2025). All three are above 0, with no truncation constant.
//   sigma ~ normal(sigma_mean, sigma_sd)
//   sigma_mean ~ normal(1, 1)
//   sigma_sd ~ normal(0, 1)
data {
  vector[2] sigma_mean_prior, sigma_sd_prior;  // mean and sd
}
parameters {
  real<lower=0> sigma_mean, sigma_sd;  // the mean and sd of sigma among populations
  vector<offset=log(hypot(sigma_mean, sigma_sd)),
         multiplier=sigma_sd / hypot(sigma_mean, sigma_sd)>[J] log_sigma;
}
transformed parameters {
  vector[J] sigma = exp(log_sigma);  // the sd of the residuals, or of their innovations
}
model {
  sigma ~ normal(sigma_mean, sigma_sd);
  target += sum(log_sigma);  // the Jacobian
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);
}
