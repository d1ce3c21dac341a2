working {
  vector[J] information = n;
  log_alpha_best = group_sums(height, first) ./ fmax(n, 1);
  squares = group_sums(square(height), first) - n .* square(log_alpha_best);
}
