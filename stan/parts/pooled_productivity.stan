// log_alpha, log_alpha_region and log_alpha_mean are integrated out, and drawn after sampling.
functions {
  #include include/productivity.stan
}
data {
  vector[2] log_alpha_mean_prior;                 // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior;  // shape and rate
  vector[2] log_alpha_sd_guide, region_sd_guide;
}
parameters {
  real z_log_alpha_sd, z_region_sd;
}
transformed parameters {
  real log_alpha_sd = positive_lp(z_log_alpha_sd, log_alpha_sd_guide);
  real region_sd = positive_lp(z_region_sd, region_sd_guide);
}
model {
  log_alpha_best ~ regional_estimates(log_alpha_precision, log_alpha_sd, region_sd, log_alpha_mean_prior,
                                      in_region);
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);
}
