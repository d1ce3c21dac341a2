// The Ricker likelihood, y ~ normal(log_alpha - beta * S, sigma), where y = ln(recruits / spawners).
//
// It needs only six numbers a population, so its cost does not grow with the length of a series.
// They are the columns of `broods`:
//   1. the number of broods        4. the sum of (S - mean S)^2
//   2. the mean of S               5. the sum of (S - mean S) * (y - mean y)
//   3. the mean of y               6. the sum of (y - mean y)^2

/** The least-squares log_alpha of each population, given its beta. */
vector best_log_alpha(matrix broods, vector beta) {
  return broods[:, 3] + beta .* broods[:, 2];
}

/** The sum of squared residuals of each population, at that log_alpha. */
vector least_squares(matrix broods, vector beta) {
  // The square is completed, so that rounding cannot make the sum negative.
  vector[rows(beta)] best_beta = -broods[:, 5] ./ fmax(broods[:, 4], 1e-300);
  return fmax(broods[:, 6] + best_beta .* broods[:, 5], 0) + broods[:, 4] .* square(beta - best_beta);
}

/** The sum of squared residuals of each population, at any log_alpha. */
vector sum_of_squares(matrix broods, vector log_alpha, vector beta) {
  return least_squares(broods, beta) + broods[:, 1] .* square(best_log_alpha(broods, beta) - log_alpha);
}

/** The log likelihood of all the broods, up to a constant. */
real ricker_lpdf(matrix broods, vector log_alpha, vector beta, vector sigma) {
  return -dot_product(broods[:, 1], log(sigma))
         - 0.5 * sum(sum_of_squares(broods, log_alpha, beta) ./ square(sigma));
}

/** The same at each population's best log_alpha. `regional_estimates_lpdf` supplies the rest. */
real ricker_at_best_lpdf(matrix broods, vector beta, vector sigma) {
  return -dot_product(broods[:, 1], log(sigma)) - 0.5 * sum(least_squares(broods, beta) ./ square(sigma));
}
