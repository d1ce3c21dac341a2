parameters {
  vector[J] z_sigma;
  real log_sigma_mean, z_log_sigma_sd;
}
transformed parameters {
  real log_sigma_sd = exp(z_log_sigma_sd);
  vector[J] sigma;
}
working {
  sigma = sigma_near_scatter_lp(z_sigma, squares, n, log_sigma_mean, inv_square(log_sigma_sd));
}
model {
  sigma ~ lognormal(log_sigma_mean, log_sigma_sd);
  log_sigma_mean ~ normal(-0.5, 0.7);
  log_sigma_sd ~ gamma(2, 5);
  target += z_log_sigma_sd;  // the Jacobian
}
