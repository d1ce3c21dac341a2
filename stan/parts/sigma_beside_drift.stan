data {
  matrix[J, 3] walk_sigma_guide;
}
transformed parameters {
  vector[J] sigma = walk_sigma_lp(z_sigma, sigma_mean, sigma_sd, drift_sd, walk_sigma_guide);
  vector[J] yearly_sd = sqrt(square(sigma) + square(drift_sd));
}
