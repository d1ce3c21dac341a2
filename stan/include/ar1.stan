// AR(1) residuals, on brood years that may have gaps. Over a gap of k years the carry-over is rho^k, and
// the variance is 1 - rho^2k of the stationary one.
//
// Taking out the carry-over leaves independent innovations, which need only sums of products of each
// population's columns: 1, S and y, with S and y centred. `sums` holds them for each length of gap, as
// models/parts/ar1.py explains. `gaps` has a row for each length: the years, and how often it occurs.

/** For each length of gap, the precision of a residual given the one before, relative to a gap of 1. */
vector gap_precision(matrix gaps, real rho) {
  return (1 - square(rho)) ./ (1 - square(pow(rho, gaps[:, 1])));
}

/** The innovations' sums of products, a row for each of J populations: 1*1, 1*S, 1*y, S*S, S*y and y*y. */
matrix innovation_products(matrix sums, matrix gaps, real rho, int J) {
  vector[rows(gaps)] precision = gap_precision(gaps, rho);
  vector[cols(sums)] weights
    = append_row(1 - square(rho), append_row(precision, precision .* pow(rho, gaps[:, 1])));
  return to_matrix(sums * weights, J, rows(sums) %/% J);
}

/** How far the carry-over moves each best log_alpha from the least-squares one. n counts the broods. */
vector ar1_shift(matrix products, vector beta, vector n) {
  return (products[:, 3] + beta .* products[:, 2]) ./ (products[:, 1] + (1 - fmin(n, 1)));
}

/** The log likelihood of series of n broods, given their sums of squared innovations, up to a constant. */
real ar1_squares_lpdf(vector squares, vector sigma, real rho, vector n, matrix gaps) {
  return 0.5 * (sum(fmin(n, 1)) * log1m(square(rho)) + dot_product(gaps[:, 2], log(gap_precision(gaps, rho))))
         - dot_product(n, log(sigma)) - 0.5 * sum(fmax(squares, 0) ./ square(sigma));
}

/** The Ricker log likelihood at each best log_alpha. `regional_estimates_lpdf` supplies the rest. */
real ricker_ar1_at_best_lpdf(matrix products, vector beta, vector sigma, real rho, vector n, matrix gaps) {
  vector[rows(n)] squares = products[:, 6] + beta .* (2 * products[:, 5] + beta .* products[:, 4])
                            - products[:, 1] .* square(ar1_shift(products, beta, n));
  return ar1_squares_lpdf(squares | sigma, rho, n, gaps);
}
