// Observations of uncertain counts, on the log or logit scale. Each density is up to a constant.

/** Normal errors, without their -ln(sd). Each of the last `zeros` rows is known only to be under `observed`. */
real observations_lpdf(vector observed, vector truth, vector sd, int zeros) {
  vector[rows(observed)] z = (observed - truth) ./ sd;
  if (zeros == 0) {
    return -0.5 * dot_self(z);
  }
  return -0.5 * dot_self(head(z, rows(z) - zeros)) + normal_lcdf(tail(z, zeros) | 0, 1);
}

/** Where `uniform` is 1, a uniform prior on the rate, as a density of its logit: rate * (1 - rate). */
real uniform_rates_lpdf(vector log_catch, vector log_spawners, vector log_run, vector uniform) {
  return dot_product(uniform, log_catch) + dot_product(uniform, log_spawners)
         - 2 * dot_product(uniform, log_run);
}
