// A region's shared trend.

/** A stationary AR(1) series, up to a constant. */
real stationary_lpdf(vector x, real innovation_sd, real rho) {
  int Y = rows(x);
  real squares = (1 - square(rho)) * square(x[1]) + dot_self(tail(x, Y - 1) - rho * head(x, Y - 1));
  return 0.5 * log1m(square(rho)) - Y * log(innovation_sd) - 0.5 * squares / square(innovation_sd);
}

/**
 * Map z to the trend, and add the log Jacobian up to a constant. The columns of `basis` are shapes in time
 * whose sizes are nearly independent, so each size is sampled about its precision-weighted mean.
 * The broods give a size x a log likelihood of about guide[, 1] * x - guide[, 2] * x^2 / 2. Its prior
 * precision is (guide[, 3] + guide[, 4] * rho + guide[, 5] * rho^2) / innovation_sd^2.
 */
vector trend_lp(vector z, real innovation_sd, real rho, matrix basis, matrix guide) {
  vector[rows(z)] roughness = guide[:, 3] + rho * guide[:, 4] + square(rho) * guide[:, 5];
  vector[rows(z)] scale = inv_sqrt(guide[:, 2] + roughness / square(innovation_sd));
  target += sum(log(scale));
  return basis * (scale .* (z + scale .* guide[:, 1]));
}

/** Map z to a normal with this precision, whose mean times that precision is `pull`. Add the log Jacobian. */
vector about_posterior_lp(vector z, vector pull, matrix precision) {
  matrix[rows(z), rows(z)] root = cholesky_decompose(precision);
  target += -sum(log(diagonal(root)));
  return mdivide_right_tri_low((mdivide_left_tri_low(root, pull) + z)', root)';
}
