working {
  log_alpha_precision = information ./ square(sigma);
}
model {
  target += -dot_product(n, log(sigma)) - 0.5 * sum(fmax(squares, 0) ./ square(sigma));  // at log_alpha_best
}
