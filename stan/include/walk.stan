// Productivity on a random walk that averages zero over a population's broods.
//
// The walk is integrated out. Each series of n broods is rotated into its mean and n - 1 independent
// contrasts, as models/parts/walk.py explains. A contrast's `spread` is its variance under a walk whose steps
// have an sd of 1.

/** Each population's contrasts. Its broods start at first[j], and its contrasts at first_contrast[j]. */
vector rotate(vector x, matrix rotation, array[] int first, array[] int first_contrast) {
  vector[rows(rotation)] contrast;
  for (j in 1:(size(first) - 1)) {
    int n = first[j + 1] - first[j];
    if (n > 1) {
      contrast[first_contrast[j]:(first_contrast[j + 1] - 1)]
        = block(rotation, first_contrast[j], 1, n - 1, n) * segment(x, first[j], n);
    }
  }
  return contrast;
}

/** The log likelihood at each best log_alpha. The prior of log_alpha supplies the rest. */
real walk_at_best_lpdf(vector contrast, vector sigma, real drift_sd, vector n, array[] int population,
                       vector spread) {
  vector[rows(contrast)] variance = square(sigma)[population] + square(drift_sd) * spread;
  return -dot_product(fmin(n, 1), log(sigma))
         - 0.5 * (sum(log(variance)) + sum(square(contrast) ./ variance));
}
