// A calibration regression of Bodtker et al. (2007), on the log scale. It is run for Equation 1
// (smolt biomass on photosynthetic rate) and for Equation 3 (effective females on smolts).
data {
  int<lower=3> N;
  vector[N] x;
  vector[N] y;
  // Least squares, for the bounds of the uniform priors and to centre the sampler.
  real intercept_hat;
  real slope_hat;
  real<lower=0> intercept_se;
  real<lower=0> slope_se;
}
transformed data {
  real x_mean = mean(x);
  real y_mean = mean(y);
  real x_spread = sqrt(dot_self(x - x_mean));
}
parameters {
  // Scaled by sigma, the coefficients have no funnel, however few the lakes.
  real log_sigma;
  real height_z;
  real slope_z;
}
transformed parameters {
  real sigma = exp(log_sigma);
  real slope = slope_hat + slope_z * sigma / x_spread;
  real intercept = y_mean + height_z * sigma / sqrt(N) - slope * x_mean;
}
model {
  target += 2 * log_sigma;  // Jacobian: flat on the coefficients, and p(sigma) is proportional to 1 / sigma
  y ~ normal(intercept + slope * x, sigma);
}
generated quantities {
  // The priors end at 3 standard errors. Discarding the draws beyond is exact, and spares NUTS a wall.
  real standard_errors = fmax(abs(intercept - intercept_hat) / intercept_se,
                              abs(slope - slope_hat) / slope_se);
}
