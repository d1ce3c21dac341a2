// Atlas et al. (2025), m2b: regional productivity, vague capacity.
functions {
  #include include/ricker.stan
  #include include/regions.stan
  #include include/spreads.stan
  #include include/slopes.stan
  #include include/heights.stan
}
data {
  #include include/sums_data.stan
  #include include/pooled_data.stan
  vector[2] region_sd_prior;  // shape and rate
  vector[2] region_sd_guide;
}
parameters {
  vector[J] z_a, z_b, z_sigma;
  real z_tau, z_omega, z_sigma_mean, z_region_sd;
}
transformed parameters {
  real tau = positive_lp(z_tau, tau_guide[1], tau_guide[2]);
  real region_sd = positive_lp(z_region_sd, region_sd_guide[1], region_sd_guide[2]);
  real omega = positive_lp(z_omega, omega_guide[1], omega_guide[2]);
  real sigma_mean = positive_lp(z_sigma_mean, sigma_mean_guide[1],
                                sqrt(square(sigma_mean_guide[2]) + square(omega) / J));
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, omega, sigma_guide);
  vector[J] b = vague_slope_lp(z_b, sigma, slope_guide);
  vector[J] a = pooled_height_lp(z_a, y_mean + b .* s_mean, n ./ square(sigma), tau,
                                 log_alpha_mean_prior, member, members);
}
model {
  target += pooled_normal(a, tau, region_sd, log_alpha_mean_prior, member, members);
  tau ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);
  sigma ~ normal(sigma_mean, omega);
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  omega ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);
  b ~ lognormal(log_beta_mean, log_beta_sd);
  target += ricker_sums(a, b, sigma, n, s_mean, y_mean, sxx, sxy, syy);
}
