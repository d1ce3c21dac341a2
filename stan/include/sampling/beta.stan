// Sampling beta > 0, as unit * softplus(position). models/shared/guides.py makes the guide.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.
//
// The guide's columns:
//   1. the unit, which is about beta's standard error
//   2. the position of the least-squares beta
//   3. the posterior mean's offset from that position
//   4. the scale of the position
//   5. the residual variance below which beta's posterior narrows with sigma, or 0

/** With 3 broods or fewer, beta's posterior narrows as sigma falls. Scale z to match, to avoid a funnel. */
vector beta_position_lp(vector z, vector sigma, matrix guide) {
  if (max(guide[:, 5]) == 0) {
    return guide[:, 2] + guide[:, 3] + guide[:, 4] .* z;
  }
  vector[rows(z)] width = inv_sqrt(1 + guide[:, 5] ./ square(sigma));
  target += sum(log(width));
  return guide[:, 2] + width .* (width .* guide[:, 3] + guide[:, 4] .* z);
}

/** beta under an informative prior. */
vector habitat_beta_lp(vector z, vector sigma, matrix guide) {
  vector[rows(z)] v = beta_position_lp(z, sigma, guide);
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft);
  return guide[:, 1] .* soft;
}

/**
 * beta under a vague prior, which leaves ln(beta) a long flat tail. v = u - softplus(-u)^2 shortens it.
 * The tail can be a second mode, so a logistic step in z carries the sampler over the dip between the two.
 * The guide has five more columns: an intercept and slope, and the step's height, steepness and offset.
 */
vector vague_beta_lp(vector z, vector sigma, matrix guide) {
  vector[rows(z)] rise = inv_logit(guide[:, 9] .* z + guide[:, 10]);
  vector[rows(z)] u = beta_position_lp(guide[:, 6] + guide[:, 7] .* z + guide[:, 8] .* rise, sigma, guide);
  vector[rows(z)] tail = log1p_exp(-u);
  vector[rows(z)] v = u - square(tail);
  vector[rows(z)] soft = log1p_exp(v);
  vector[rows(z)] gradient = guide[:, 7] + guide[:, 8] .* guide[:, 9] .* rise .* (1 - rise);
  target += sum(v) - sum(soft) + sum(log(gradient .* (1 + 2 * tail .* inv_logit(-u))));
  return guide[:, 1] .* soft;
}
