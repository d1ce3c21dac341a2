data {
  matrix[J, 2] sigma_guide;
}
transformed parameters {
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, sigma_sd, sigma_guide);
  vector[J] yearly_sd = sigma;
}
