functions {
  #include include/covariates.stan
}
transformed parameters {
  matrix[J, 6] products = without_effects(innovation_products(sums_by_gap, gaps, rho, J), effect);
}
