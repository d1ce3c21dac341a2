// Productivity that is shared within and among regions:
//   log_alpha        ~ normal(log_alpha_region, log_alpha_sd)
//   log_alpha_region ~ normal(log_alpha_mean, region_sd)
//   log_alpha_mean   ~ normal(mean_prior[1], mean_prior[2])
//
// All three are normal, so the means are integrated out exactly, and nerka draws them after sampling.
// in_region[r, j] is 1 when population j is in region r. Each density is up to a constant.

/** The log density of log_alpha, with log_alpha_region and log_alpha_mean integrated out. */
real regional_normal_lpdf(vector log_alpha, real log_alpha_sd, real region_sd, vector mean_prior,
                          matrix in_region) {
  int J = cols(in_region), R = rows(in_region);
  vector[R] members = in_region * rep_vector(1, J);
  vector[R] average = (in_region * log_alpha) ./ members;
  vector[R] precision = inv(square(region_sd) + square(log_alpha_sd) ./ members);
  vector[R] deviation = average - mean_prior[1];
  real total = sum(precision) + inv_square(mean_prior[2]);
  real within = dot_self(log_alpha - in_region' * average) / square(log_alpha_sd);
  real shift = dot_product(precision, deviation) / total;
  real between = dot_product(precision, square(deviation - shift)) + square(shift / mean_prior[2]);
  return (R - J) * log(log_alpha_sd) + 0.5 * (sum(log(precision)) - log(total) - within - between);
}

/** The same with no regions: log_alpha ~ normal(log_alpha_mean, log_alpha_sd). */
real shared_normal_lpdf(vector log_alpha, real log_alpha_sd, vector mean_prior) {
  return regional_normal_lpdf(log_alpha | log_alpha_sd, 0, mean_prior, rep_matrix(1, 1, rows(log_alpha)));
}

/**
 * Where log_alpha has no bound, it is integrated out too. The broods then count through each population's
 * best log_alpha: this is the log of the mean of exp(-precision * (log_alpha - best)^2 / 2) over the prior.
 * With one region there is no regional level, and region_sd is not used.
 */
real regional_estimates_lpdf(vector best, vector precision, real log_alpha_sd, real region_sd,
                             vector mean_prior, matrix in_region) {
  int J = cols(in_region), R = rows(in_region);
  vector[J] shrinkage = inv(1 + square(log_alpha_sd) * precision);
  vector[J] marginal_precision = shrinkage .* precision;
  vector[J] weighted_deviation = marginal_precision .* (best - mean_prior[1]);
  real among_populations = sum(log(shrinkage)) - dot_product(weighted_deviation, best - mean_prior[1]);

  real region_variance = (R > 1) * square(region_sd);
  vector[R] region_precision = in_region * marginal_precision;
  vector[R] region_deviation = in_region * weighted_deviation;
  vector[R] region_shrinkage = inv(1 + region_variance * region_precision);
  real among_regions = sum(log(region_shrinkage))
                       + region_variance * dot_product(region_shrinkage, square(region_deviation));

  real total = dot_product(region_shrinkage, region_precision) + inv_square(mean_prior[2]);
  real overall = square(dot_product(region_shrinkage, region_deviation)) / total - log(total);
  return 0.5 * (among_populations + among_regions + overall);
}
