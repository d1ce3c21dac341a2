// Korman and Cox-Rogers (2012): a, itself a logarithm, is lognormal across units; habitat capacity.
functions {
  #include include/ricker.stan
  #include include/slopes.stan
  #include include/lognormal.stan
}
data {
  #include include/sums_data.stan
  vector[2] mu_prior, tau_prior, sigma_bounds;
  vector[J] rough_sigma;
  matrix[J, 4] height_guide;
}
parameters {
  vector[J] z_a, z_b, z_sigma;
  real z_mu, z_tau;
}
transformed parameters {
  vector[J] b = habitat_slope_lp(z_b, rough_sigma, slope_guide);
  vector[J] log_a = log_height_lp(z_a, b, height_guide);
  vector[J] a = exp(log_a);
  vector[J] sigma = bounded_sigma_lp(
    z_sigma, syy + b .* (2 * sxy + b .* sxx) + n .* square(y_mean - a + b .* s_mean), n, sigma_bounds);
  real tau = precision_lp(z_tau, log_a, mu_prior, tau_prior);
  real mu = mean_lp(z_mu, log_a, tau, mu_prior);
}
model {
  log_a ~ normal(mu, inv_sqrt(tau));
  mu ~ normal(mu_prior[1], mu_prior[2]);
  tau ~ gamma(tau_prior[1], tau_prior[2]);
  b ~ lognormal(log_beta_mean, log_beta_sd);
  // sigma is uniform within its bounds.
  target += ricker_sums(a, b, sigma, n, s_mean, y_mean, sxx, sxy, syy);
}
