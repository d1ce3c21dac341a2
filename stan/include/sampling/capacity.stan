// Sampling a capacity that is regressed on habitat. models/parts/habitat.py makes the guide.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.
//
// The guide's columns:
//   1, 2. the broods give u = ln(Smax) a log likelihood of about [, 1] * u - [, 2] * u^2 / 2
//   3, 4. the mean and sd of ln(Smax) under a rough prior that is fixed

/** The habitat regression's intercept and slope, scaled by their posterior given habitat_sd. */
vector habitat_line_lp(vector z, real habitat_sd, vector measured, vector habitat, vector intercept_prior,
                       vector slope_prior, matrix guide) {
  vector[rows(habitat)] shrinkage = measured ./ (1 + square(habitat_sd) * guide[:, 2]);
  vector[rows(habitat)] weighted_estimate = shrinkage .* guide[:, 1];
  vector[rows(habitat)] marginal_precision = shrinkage .* guide[:, 2];
  real intercept_precision = sum(marginal_precision) + inv_square(intercept_prior[2]);
  real average = (sum(weighted_estimate) + intercept_prior[1] * inv_square(intercept_prior[2]))
                 / intercept_precision;
  real cross = dot_product(marginal_precision, habitat);
  real slope_precision = dot_product(marginal_precision, square(habitat)) + inv_square(slope_prior[2])
                         - square(cross) / intercept_precision;
  real slope = (dot_product(weighted_estimate, habitat) + slope_prior[1] * inv_square(slope_prior[2])
                - cross * average) / slope_precision + z[2] / sqrt(slope_precision);
  target += -0.5 * log(intercept_precision * slope_precision);
  return [average - slope * cross / intercept_precision + z[1] / sqrt(intercept_precision), slope]';
}

/** ln(1 / beta) under a normal(prior_mean, prior_sd) prior: about its precision-weighted mean. */
vector log_capacity_lp(vector z, vector prior_mean, vector prior_sd, matrix guide) {
  vector[rows(guide)] prior_precision = inv(square(prior_sd));
  vector[rows(guide)] scale = inv_sqrt(guide[:, 2] + prior_precision);
  target += sum(log(scale));
  return scale .* (scale .* (guide[:, 1] + prior_mean .* prior_precision) - z);
}

/** Ricker's ln(Smax) is skewed, so a beta that was sampled under the fixed prior takes the place of z. */
vector log_smax_lp(vector rough_beta, vector prior_mean, vector prior_sd, matrix guide) {
  vector[rows(guide)] log_rough = log(rough_beta);
  target += -sum(log_rough);
  return log_capacity_lp((log_rough + guide[:, 3]) ./ guide[:, 4], prior_mean, prior_sd, guide);
}

/**
 * The first two columns of the guide, for any curve. Its log_alpha and beta rise together, so a
 * small log_alpha_sd narrows beta too. Following that avoids a funnel. `parts` has the two columns that the
 * curve's shape gives, the two that log_alpha's prior adds, and the variance of the best log_alpha.
 */
matrix capacity_given_spread(real log_alpha_sd, matrix parts) {
  vector[rows(parts)] precision = inv(square(log_alpha_sd) + parts[:, 5]);
  return append_col(parts[:, 1] + precision .* parts[:, 3], parts[:, 2] + precision .* parts[:, 4]);
}
