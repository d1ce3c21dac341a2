data {
  int<lower=1> longest;         // the most broods of any population
  matrix[D, longest] rotation;  // each contrast's weights on its population's broods
  array[J + 1] int first_contrast;
}
transformed parameters {
  real contrasts_log_density;
}
working {
  vector[D] contrast = rotate(height, rotation, first, first_contrast);
  vector[J] information = n;
  log_alpha_best = group_sums(height, first) ./ fmax(n, 1);
  // This is only a guide to sigma, with steps a third as large as sigma.
  squares = group_sums(square(contrast) ./ (1 + walk_spread / 9), first_contrast);
}
model {
  target += contrasts_log_density;
}
