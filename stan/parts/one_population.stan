// log_alpha is integrated out, and drawn after sampling.
functions {
  #include include/productivity.stan
}
data {
  vector[2] log_alpha_prior;  // mean and sd
}
parameters {
  vector[J] z_sigma;
}
transformed parameters {
  vector[J] sigma;
}
working {
  sigma = sigma_near_scatter_lp(z_sigma, squares, n, -0.5, 2);
}
model {
  log_alpha_best ~ regional_estimates(log_alpha_precision, 0, 0, log_alpha_prior, in_region);
  sigma ~ normal(0, 1);
}
