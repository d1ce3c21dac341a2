// Sampling standard deviations. models/shared/guides.py makes the guides.
// Each function maps z, which is near a standard normal, to a parameter, and adds the log Jacobian up to a
// constant. These maps and their guides change the speed of sampling, never the posterior.

/** A positive number near `centre`: linear in z above `scale`, and exponential below it. */
real softplus_lp(real z, real centre, real scale) {
  real v = centre / scale + z;
  real soft = log1p_exp(v);
  target += log(scale) + v - soft;
  return scale * soft;
}

/** One sd. Guide: its centre and scale. */
real positive_lp(real z, vector guide) {
  return softplus_lp(z, guide[1], guide[2]);
}

/** The mean of J sigmas, which is less certain the more they vary. Guide: a centre and its standard error. */
real sigma_mean_lp(real z, real sigma_sd, int J, vector guide) {
  return softplus_lp(z, guide[1], sqrt(square(guide[2]) + square(sigma_sd) / J));
}

/** Independent sigmas, as unit * softplus(centre + scale * z). Guide: the unit, centre and scale. */
vector sigma_lp(vector z, matrix guide) {
  vector[rows(z)] v = guide[:, 2] + guide[:, 3] .* z;
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft);
  return guide[:, 1] .* soft;
}

/**
 * Sigmas that share normal(sigma_mean, sigma_sd): centred where the broods outweigh sigma_sd, and
 * non-centred where they do not. Guide: the ln(sigma) of the broods alone, and its precision.
 */
vector pooled_sigma_lp(vector z, real sigma_mean, real sigma_sd, matrix guide) {
  real mean_square = square(sigma_mean) + square(sigma_sd);
  real prior_precision = mean_square / square(sigma_sd);
  vector[rows(z)] scale = inv_sqrt(guide[:, 2] + prior_precision);
  vector[rows(z)] log_sigma
    = scale .* (z + scale .* (guide[:, 1] .* guide[:, 2] + 0.5 * log(mean_square) * prior_precision));
  target += sum(log_sigma) + sum(log(scale));
  return exp(log_sigma);
}

/**
 * The same beside a random walk. The walk alone can explain a series, so sigma can reach zero and its
 * logarithm has a long tail. Guide: sigma is near [, 1] + [, 2] * drift_sd, with the precision [, 3].
 */
vector walk_sigma_lp(vector z, real sigma_mean, real sigma_sd, real drift_sd, matrix guide) {
  vector[rows(z)] scale = inv_sqrt(guide[:, 3] + inv_square(sigma_sd));
  vector[rows(z)] v = z + scale .* (guide[:, 3] .* (guide[:, 1] + drift_sd * guide[:, 2])
                                    + sigma_mean * inv_square(sigma_sd));
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v - soft + log(scale));
  return scale .* soft;
}

/** Positive numbers, as unit * softplus(z). */
vector each_positive_lp(vector z, vector unit) {
  vector[rows(z)] soft = log1p_exp(z);
  target += sum(z) - sum(soft);
  return unit .* soft;
}

/** Sigmas whose logarithms lie about the precision-weighted mean of `centre` and of the broods' own scatter. */
vector sigma_near_scatter_lp(vector z, vector squares, vector n, real centre, real centre_precision) {
  vector[rows(z)] scale = inv_sqrt(2 * (n - 1) + centre_precision);
  vector[rows(z)] log_sigma
    = scale .* (z + scale .* ((n - 1) .* log((squares + 0.3) ./ n) + centre_precision * centre));
  target += sum(log_sigma) + sum(log(scale));
  return exp(log_sigma);
}
