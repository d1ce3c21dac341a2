transformed parameters {
  matrix[J, 6] products = innovation_products(sums_by_gap, gaps, rho, J);
}
