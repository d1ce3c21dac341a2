functions {
  #include include/ricker.stan
}
data {
  matrix[J, 6] broods;  // six sums of each population: see include/ricker.stan
  vector[D] spawners_contrast, y_contrast;
}
transformed parameters {
  // What the broods alone say of log_alpha.
  vector[J] log_alpha_best = best_log_alpha(broods, beta);
  vector[J] log_alpha_precision = n ./ square(sigma);
}
model {
  vector[D] contrast = y_contrast + beta[contrast_population] .* spawners_contrast;
  contrast ~ walk_at_best(sigma, drift_sd, n, contrast_population, walk_spread);
}
