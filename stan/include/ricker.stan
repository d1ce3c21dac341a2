// The Ricker likelihood, y = ln(R/S) ~ normal(a - b S, sigma), from six numbers a population.
// Its cost does not grow with the length of the series.
real ricker_sums(vector a, vector b, vector sigma, vector n, vector s_mean, vector y_mean,
                 vector sxx, vector sxy, vector syy) {
  vector[rows(a)] squares = syy + b .* (2 * sxy + b .* sxx) + n .* square(y_mean - a + b .* s_mean);
  return -dot_product(n, log(sigma)) - 0.5 * sum(squares ./ square(sigma));
}
