// A linear regression whose n rows have been rotated into a few, with the same sums of squares and
// products: the R of their QR decomposition. Its cost does not grow with n.

/** The log likelihood of y ~ normal(expected, sigma) over all n rows, up to a constant. */
real rotated_normal_lpdf(vector y, vector expected, real sigma, int n) {
  return -n * log(sigma) - 0.5 * dot_self(y - expected) / square(sigma);
}
