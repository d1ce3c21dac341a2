// The Ricker likelihood, y = ln(R/S) ~ normal(a - b S, sigma), from six numbers a population.
// Its cost does not grow with the length of the series.
real ricker_sums(vector a, vector b, vector sigma, vector n, vector s_mean, vector y_mean,
                 vector sxx, vector sxy, vector syy) {
  // syy + 2 b sxy + b^2 sxx, with the square completed so that rounding cannot make it negative.
  vector[rows(a)] best = -sxy ./ fmax(sxx, 1e-300);
  vector[rows(a)] squares = fmax(syy + best .* sxy, 0) + sxx .* square(b - best)
                            + n .* square(y_mean + b .* s_mean - a);
  return -dot_product(n, log(sigma)) - 0.5 * sum(squares ./ square(sigma));
}
