working {
  log_alpha_precision = information ./ square(sigma);
  contrasts_log_density = walk_at_best_lpdf(contrast | sigma, drift_sd, n, contrast_population, walk_spread);
}
