// A calibration regression of Bodtker et al. (2007). It is run once for each of their two equations.
//
//   y ~ normal(intercept + slope * x, sigma)
//     x = ln(total photosynthetic rate), y = ln(smolt biomass)    Eq. 1
//     x = ln(smolts), y = ln(effective female spawners)           Eq. 3
//   intercept and slope ~ uniform within their bounds
//   p(sigma) is proportional to 1 / sigma
//
// Bounds: each coefficient is within 3 standard errors of its least-squares estimate, and sigma is above 0.
//
// equations/bodtker.stan is the same model, written plainly.
// Here the coefficients have no bounds, and nerka discards the draws beyond them, which is exact.
data {
  int<lower=3> N;                        // lakes
  vector[N] x, y;
  real intercept_hat, slope_hat;         // the least-squares estimates
  real<lower=0> intercept_se, slope_se;  // their standard errors
}
transformed data {
  real x_mean = mean(x);
  real y_mean = mean(y);
  real x_spread = sqrt(dot_self(x - x_mean));
}
parameters {
  // Scaled by sigma, the coefficients have no funnel, however few the lakes.
  real log_sigma;
  real z_height;  // the line's height at the mean of x
  real z_slope;
}
transformed parameters {
  real sigma = exp(log_sigma);
  real slope = slope_hat + z_slope * sigma / x_spread;
  real intercept = y_mean + z_height * sigma / sqrt(N) - slope * x_mean;
}
model {
  y ~ normal(intercept + slope * x, sigma);  // Eq. 1 or 3
  target += -log_sigma;                      // p(sigma) is proportional to 1 / sigma
  target += 3 * log_sigma;                   // the log Jacobian of the three maps above
}
generated quantities {
  // A draw is discarded where this is over 3.
  real standard_errors = fmax(abs(intercept - intercept_hat) / intercept_se,
                              abs(slope - slope_hat) / slope_se);
}
