// The Beverton-Holt likelihood, y ~ normal(log_alpha - ln(1 + beta * S), sigma), where y = ln(recruits / S).
// Broods are in order of population: those of population j are first[j] to first[j + 1] - 1.

/** The sum of x over each population's broods. */
vector population_sums(vector x, array[] int first) {
  int J = size(first) - 1;
  vector[J + 1] running = append_row(0, cumulative_sum(x))[first];
  return tail(running, J) - head(running, J);
}

/** By population, given its beta: the best log_alpha, and the sum of squared residuals there. */
matrix beverton_holt_fit(vector y, vector spawners, vector beta, array[] int population, array[] int first,
                         vector n) {
  vector[rows(y)] own_log_alpha = y + log1p(beta[population] .* spawners);
  vector[rows(n)] best = population_sums(own_log_alpha, first) ./ fmax(n, 1);
  return append_col(best, population_sums(square(own_log_alpha), first) - n .* square(best));
}

/** The log likelihood at each best log_alpha. `regional_estimates_lpdf` supplies the rest. */
real beverton_holt_at_best_lpdf(matrix fit, vector sigma, vector n) {
  return -dot_product(n, log(sigma)) - 0.5 * sum(fmax(fit[:, 2], 0) ./ square(sigma));
}
