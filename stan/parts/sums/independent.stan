functions {
  #include include/ricker.stan
}
data {
  matrix[J, 6] broods;  // six sums of each population: see include/ricker.stan
}
transformed parameters {
  // What the broods alone say of log_alpha.
  vector[J] log_alpha_best = best_log_alpha(broods, beta);
  vector[J] log_alpha_precision = n ./ square(sigma);
}
model {
  broods ~ ricker_at_best(beta, sigma);
}
