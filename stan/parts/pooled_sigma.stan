data {
  vector[2] sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] sigma_mean_guide, sigma_sd_guide;
}
parameters {
  vector[J] z_sigma;
  real z_sigma_mean, z_sigma_sd;
}
transformed parameters {
  real sigma_sd = positive_lp(z_sigma_sd, sigma_sd_guide);
  real sigma_mean = sigma_mean_lp(z_sigma_mean, sigma_sd, J, sigma_mean_guide);
}
model {
  sigma ~ normal(sigma_mean, sigma_sd);
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);
}
