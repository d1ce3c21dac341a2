// m4b with ln(Smax) regressed on a habitat measure. a is unbounded, so it is integrated out: the rows
// give it a log likelihood of -weight (a - level)^2 / 2.
functions {
  #include include/m5_functions.stan
}
data {
  #include include/m5_data.stan
  vector[J] sxx, sxy, syy;
}
parameters {
  #include include/m5_parameters.stan
}
transformed parameters {
  #include include/m5_spreads.stan
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, omega, sigma_guide);
  vector[J] first_b = habitat_slope_lp(z_b, sigma, slope_guide);
  #include include/m5_capacity.stan
  vector[J] weight = n ./ square(sigma);
  vector[J] level = y_mean + b .* s_mean;
}
model {
  #include include/m5_priors.stan
  target += -dot_product(n, log(sigma)) - 0.5 * sum((syy + b .* (2 * sxy + b .* sxx)) ./ square(sigma));
}
