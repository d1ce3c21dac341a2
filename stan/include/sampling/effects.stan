// Sampling a covariate's effects. models/parts/effects.py makes the guide.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.
//
// The broods give each effect x a log likelihood of about guide[, 1] * x - guide[, 2] * x^2 / 2.

/** Effects under a normal(prior_mean, prior_sd) prior: about their precision-weighted means. */
vector effect_lp(vector z, vector prior_mean, real prior_sd, matrix guide) {
  vector[rows(z)] scale = inv_sqrt(guide[:, 2] + inv_square(prior_sd));
  target += sum(log(scale));
  return scale .* (z + scale .* (guide[:, 1] + prior_mean * inv_square(prior_sd)));
}

/** Each region's mean effect, scaled by its posterior given effect_sd. One population has no region. */
vector effect_region_lp(vector z, real effect_sd, vector prior, matrix in_region, matrix guide) {
  vector[rows(guide)] shrinkage = (rows(guide) > 1) * inv(1 + square(effect_sd) * guide[:, 2]);
  vector[rows(z)] scale = inv_sqrt(in_region * (shrinkage .* guide[:, 2]) + inv_square(prior[2]));
  target += sum(log(scale));
  return scale .* (z + scale .* (in_region * (shrinkage .* guide[:, 1]) + prior[1] * inv_square(prior[2])));
}
