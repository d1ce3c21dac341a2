// Sampling korman's parameters. models/korman/model.py makes the guide.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.
//
// The spreads come last, each scaled by its posterior given the lines, so even one brood makes no funnel.

/**
 * ln(log_alpha), where log_alpha = unit * softplus(v) follows the line's height at the mean spawners.
 * Guide: the unit, v's centre at beta = 0, its change with beta, and how much to shorten the lower tail.
 */
vector log_log_alpha_lp(vector z, vector beta, matrix guide) {
  vector[rows(z)] u = z + guide[:, 2] + guide[:, 3] .* beta;
  vector[rows(z)] tail = guide[:, 4] .* exp(-u);
  vector[rows(z)] v = u - tail;
  vector[rows(z)] floored = fmax(v, -30);  // below this, ln(softplus(v)) is v
  vector[rows(z)] soft = log1p_exp(floored);
  vector[rows(z)] log_soft = log(soft) + v - floored;
  target += sum(log1p(tail) + v - soft - log_soft);
  return log(guide[:, 1]) + log_soft;
}

/** Given n residuals' sum of squares, 1 / sigma is about (sqrt(n) + z) / sqrt(squares), within its bounds. */
vector bounded_sigma_lp(vector z, vector squares, vector n, vector bounds) {
  real width = inv(bounds[1]) - inv(bounds[2]);
  vector[rows(z)] scale = inv_sqrt(1 + square(width) * squares);
  vector[rows(z)] v = z + sqrt(n) - 1;
  vector[rows(z)] soft = log1p_exp(v);
  vector[rows(z)] sigma = inv(inv(bounds[2]) - width * expm1(-scale .* soft));
  target += sum(2 * log(sigma) + log(scale) - scale .* soft + v - soft);
  return sigma;
}

/** Given a normal sample x, its precision is nearly gamma, so the square root is nearly normal. */
real precision_lp(real z, vector x, vector mean_prior, vector precision_prior) {
  int J = rows(x);
  real rate = 2 * precision_prior[2] + dot_self(x - mean(x))
              + square(mean(x) - mean_prior[1]) / (inv(J) + square(mean_prior[2]));
  real v = z + sqrt(2 * precision_prior[1] + J) - 1;
  real soft = log1p_exp(v);
  target += log(soft / rate) + v - soft;
  return square(soft) / rate;
}

/** Given x and its precision, its mean is exactly normal. */
real mean_lp(real z, vector x, real precision, vector mean_prior) {
  real scale = inv_sqrt(rows(x) * precision + inv_square(mean_prior[2]));
  target += log(scale);
  return scale * (z + scale * (precision * sum(x) + mean_prior[1] * inv_square(mean_prior[2])));
}
