// Sampling a regression's parameters within bounds. models/fertilization/regression.py makes the guides.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.

/** A number in (lo, hi). Far from both bounds it is z, and between close ones it is logistic in z. */
real between_lp(real z, real lo, real hi) {
  real w = z + log1p_exp(lo) - log1p_exp(-hi);
  real up = log1p_exp(lo - w);
  real down = log1p_exp(w - hi);
  target += log1m_exp(lo - hi) - up - down;
  return w + up - down;
}

/** sigma within its bounds. Guide: the mean and sd of ln(sigma). */
real sigma_between_lp(real z, vector bounds, vector guide) {
  vector[2] limits = (log(bounds) - guide[1]) / guide[2];
  real log_sigma = guide[1] + guide[2] * between_lp(z, limits[1], limits[2]);
  target += log_sigma;
  return exp(log_sigma);
}

/**
 * Coefficients within their bounds, as centre + sigma * L * x for a lower triangular L, so that the x are
 * nearly uncorrelated. Each coefficient's bounds become bounds on its x, given those before it.
 */
vector coefficients_between_lp(vector z, real sigma, matrix bounds, vector centre, matrix L) {
  vector[rows(z)] coefficients = centre;
  for (k in 1:rows(z)) {
    real scale = sigma * L[k, k];
    real lo = (bounds[k, 1] - coefficients[k]) / scale, hi = (bounds[k, 2] - coefficients[k]) / scale;
    real x = between_lp(z[k], lo, hi);
    coefficients += (sigma * x) * col(L, k);
  }
  target += rows(z) * log(sigma);
  return coefficients;
}

/** Numbers between `least` and `most`. Far from both, each is centre + scale * z. */
vector each_between_lp(vector z, vector centre, vector scale, real least, real most) {
  vector[rows(z)] x;
  for (j in 1:rows(z)) {
    x[j] = between_lp(z[j], (least - centre[j]) / scale[j], (most - centre[j]) / scale[j]);
  }
  target += sum(log(scale));
  return centre + scale .* x;
}
