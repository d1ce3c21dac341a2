// With one region there is no regional level, and region_sd only repeats its prior.
target += integrated_productivity(level, weight, tau, (R > 1) * region_sd, log_alpha_mean_prior, member);
tau ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);

sigma ~ normal(sigma_mean, omega);
sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
omega ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);

log_smax ~ normal(log_smax_mean, log_smax_sd);
line[1] ~ normal(intercept_prior[1], intercept_prior[2]);
line[2] ~ normal(slope_prior[1], slope_prior[2]);
habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
