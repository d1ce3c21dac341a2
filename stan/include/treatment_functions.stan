// Map u to (lo, hi), and add the log Jacobian, which makes the prior uniform. Far from both bounds the map
// is the identity and between close ones it is logistic, so u keeps a scale near 1 whatever the bounds.
real between_lp(real u, real lo, real hi) {
  real w = u + log1p_exp(lo) - log1p_exp(-hi);
  real up = log1p_exp(lo - w);
  real down = log1p_exp(w - hi);
  target += log1m_exp(lo - hi) - up - down;
  return w + up - down;
}

// p(sigma) ∝ 1/sigma. The bounds are on ln(sigma), which is about Normal(guess[1], guess[2]).
real log_uniform_lp(real v, vector guess, vector bounds) {
  real z = between_lp(v, (bounds[1] - guess[1]) / guess[2], (bounds[2] - guess[1]) / guess[2]);
  return exp(guess[1] + guess[2] * z);
}

// Coefficients with independent uniform priors, as centre + sigma·L·z for a lower triangular L, so that the
// z are nearly uncorrelated. Each coefficient's bounds become bounds on its z, given the z before it.
vector uniform_lp(vector u, real sigma, vector centre, matrix L, vector lo, vector hi) {
  vector[rows(u)] theta = centre;
  for (k in 1:rows(u)) {
    real scale = sigma * L[k, k];
    real z = between_lp(u[k], (lo[k] - theta[k]) / scale, (hi[k] - theta[k]) / scale);
    theta += (sigma * z) * col(L, k);
  }
  target += rows(u) * log(sigma);
  return theta;
}

// The log density of n normal residuals, up to a constant, from any vector with their sum of squares.
real residuals_lpdf(vector residuals, int n, real sigma) {
  return -n * log(sigma) - 0.5 * dot_self(residuals) / square(sigma);
}
