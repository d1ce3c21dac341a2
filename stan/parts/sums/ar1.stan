functions {
  #include include/ricker.stan
  #include include/ar1.stan
}
data {
  matrix[J, 6] broods;           // six sums of each population: see include/ricker.stan
  int<lower=1> G, product_rows;  // lengths of gap between broods; products of all populations
  matrix[G, 2] gaps;             // see include/ar1.stan
  matrix[product_rows, 1 + 2 * G] sums_by_gap;
}
transformed parameters {
  // What the broods alone say of log_alpha.
  vector[J] log_alpha_best = best_log_alpha(broods, beta) + ar1_shift(products, beta, n);
  vector[J] log_alpha_precision = products[:, 1] ./ square(sigma);
}
model {
  products ~ ricker_ar1_at_best(beta, sigma, rho, n, gaps);
}
