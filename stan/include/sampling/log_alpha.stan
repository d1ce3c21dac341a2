// Sampling log_alpha > 0, given beta and sigma.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.
//
// z moves the line's height at the mean spawners, which is nearly independent of its slope. `best` is the
// log_alpha of the broods alone, and `precision` is its precision.

/** Under a normal(prior_mean, prior_sd) prior: about the precision-weighted mean, through a softplus. */
vector log_alpha_lp(vector z, vector best, vector precision, vector prior_mean, real prior_sd) {
  vector[rows(z)] scale = inv_sqrt(precision + inv_square(prior_sd));
  vector[rows(z)] v = z + scale .* (precision .* best + prior_mean * inv_square(prior_sd));
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft) + sum(log(scale));
  return scale .* soft;
}

/**
 * The same where each region's mean is integrated out. The sum of a region's z then also moves its
 * populations together, so that a small log_alpha_sd makes no funnel.
 */
vector pooled_log_alpha_lp(vector z, vector best, vector precision, real log_alpha_sd, vector mean_prior,
                           matrix in_region) {
  int J = cols(in_region), R = rows(in_region);
  vector[J] total = precision + inv_square(log_alpha_sd);
  vector[J] marginal_precision = precision ./ total * inv_square(log_alpha_sd);
  vector[R] region_precision = in_region * marginal_precision + inv_square(mean_prior[2]);
  vector[R] scale = inv_sqrt(region_precision .* (in_region * rep_vector(1, J)));
  vector[R] region_mean
    = (in_region * (marginal_precision .* best) + mean_prior[1] * inv_square(mean_prior[2]))
      ./ region_precision + scale .* (in_region * z);
  // The matrix determinant lemma, once for each region.
  target += sum(log1p(scale .* (in_region * inv_sqrt(total)) * inv_square(log_alpha_sd)));
  return log_alpha_lp(z, best, precision, in_region' * region_mean, log_alpha_sd);
}
