// Productivity on a random walk that averages zero over a population's broods.
//
// The walk is integrated out. Each series of n broods is rotated into its mean and n - 1 independent
// contrasts, as models/m5/walk.py explains. `contrasts` has a row for each, and three columns: S, y, and
// the variance of a walk whose steps have an sd of 1.

/** The Ricker log likelihood at each best log_alpha. `regional_estimates_lpdf` supplies the rest. */
real ricker_walk_at_best_lpdf(matrix contrasts, vector beta, vector sigma, real drift_sd, vector n,
                              array[] int population) {
  vector[rows(contrasts)] variance = square(sigma)[population] + square(drift_sd) * contrasts[:, 3];
  vector[rows(contrasts)] residual = contrasts[:, 2] + beta[population] .* contrasts[:, 1];
  return -dot_product(fmin(n, 1), log(sigma))
         - 0.5 * (sum(log(variance)) + sum(square(residual) ./ variance));
}
