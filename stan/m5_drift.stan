// m5 with productivity on a random walk that averages a over the fitted brood years. The walk is
// integrated out: each series is rotated into its mean and n - 1 contrasts, which are independent.
functions {
  #include include/m5_functions.stan
  #include include/m5_noise.stan
}
data {
  #include include/m5_data.stan
  vector[2] drift_sd_prior;  // shape and rate
  int<lower=0> C;            // contrasts: see models/walk.py
  array[C] int<lower=1, upper=J> population;
  vector[C] s_contrast, y_contrast;
  vector<lower=0>[C] spread;  // the variance of a walk with unit steps
  vector[2] drift_sd_guide;
  matrix[J, 3] noise_guide;
}
parameters {
  #include include/m5_parameters.stan
  real z_drift_sd;
}
transformed parameters {
  #include include/m5_spreads.stan
  real drift_sd = positive_lp(z_drift_sd, drift_sd_guide[1], drift_sd_guide[2]);
  vector[J] sigma = noise_lp(z_sigma, sigma_mean, omega, drift_sd, noise_guide);
  vector[J] first_b = habitat_slope_lp(z_b, sqrt(square(sigma) + square(drift_sd)), slope_guide);
  #include include/m5_capacity.stan
  vector[J] weight = n ./ square(sigma);
  vector[J] level = y_mean + b .* s_mean;
}
model {
  #include include/m5_priors.stan
  drift_sd ~ gamma(drift_sd_prior[1], drift_sd_prior[2]);
  vector[C] variance = square(sigma)[population] + square(drift_sd) * spread;
  target += -dot_product(fmin(n, 1), log(sigma))
            - 0.5 * (sum(log(variance)) + sum(square(y_contrast + b[population] .* s_contrast) ./ variance));
}
