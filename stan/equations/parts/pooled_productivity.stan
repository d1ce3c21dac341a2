// Productivity follows Eq. 5 of Atlas et al. (2025), with no bound. One region has no regional level.
//   log_alpha ~ normal(log_alpha_region, log_alpha_sd)
//   log_alpha_region ~ normal(log_alpha_mean, region_sd)
//   log_alpha_mean ~ normal(1.5, 2)
//   log_alpha_sd ~ gamma(2, 3)
//   region_sd ~ gamma(2, 3)
data {
  vector[2] log_alpha_mean_prior;                 // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior;  // shape and rate
}
parameters {
  // An offset and a multiplier only help the sampler. They do not change the model.
  real log_alpha_mean;         // the mean productivity of all regions
  real<lower=0> log_alpha_sd;  // the sd of productivity within a region
  real<lower=0> region_sd;     // the sd of productivity among regions
  vector<offset=log_alpha_mean, multiplier=region_sd>[R] log_alpha_region;
  // Productivity: ln(recruits a spawner) at low abundance.
  vector<offset=(R > 1 ? log_alpha_region[region] : rep_vector(log_alpha_mean, J)),
         multiplier=log_alpha_sd>[J] log_alpha;
}
model {
  if (R > 1) {
    log_alpha ~ normal(log_alpha_region[region], log_alpha_sd);
  } else {
    log_alpha ~ normal(log_alpha_mean, log_alpha_sd);
  }
  log_alpha_region ~ normal(log_alpha_mean, region_sd);
  log_alpha_mean ~ normal(log_alpha_mean_prior[1], log_alpha_mean_prior[2]);
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);
}
