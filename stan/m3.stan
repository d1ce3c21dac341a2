// Atlas et al. (2025), m3: independent productivity, habitat capacity.
functions {
  #include include/ricker.stan
  #include include/spreads.stan
  #include include/slopes.stan
  #include include/heights.stan
}
data {
  #include include/sums_data.stan
  #include include/independent_data.stan
}
parameters {
  vector[J] z_a, z_b, z_sigma;
}
transformed parameters {
  vector[J] sigma = sigma_lp(z_sigma, sigma_guide);
  vector[J] b = habitat_slope_lp(z_b, sigma, slope_guide);
  vector[J] a = height_lp(z_a, y_mean + b .* s_mean, n ./ square(sigma),
                          rep_vector(log_alpha_prior[1], J), log_alpha_prior[2]);
}
model {
  a ~ normal(log_alpha_prior[1], log_alpha_prior[2]);
  sigma ~ normal(sigma_prior[1], sigma_prior[2]);
  b ~ lognormal(log_beta_mean, log_beta_sd);
  target += ricker_sums(a, b, sigma, n, s_mean, y_mean, sxx, sxy, syy);
}
