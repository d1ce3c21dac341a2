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
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=3> N;                        // lakes
  vector[N] x, y;
  real intercept_hat, slope_hat;         // the least-squares estimates
  real<lower=0> intercept_se, slope_se;  // their standard errors
}
parameters {
  real<lower=intercept_hat - 3 * intercept_se, upper=intercept_hat + 3 * intercept_se> intercept;
  real<lower=slope_hat - 3 * slope_se, upper=slope_hat + 3 * slope_se> slope;
  real<lower=0> sigma;  // the sd of the residuals
}
model {
  for (i in 1:N) {
    y[i] ~ normal(intercept + slope * x[i], sigma);  // Eq. 1 or 3
  }
  target += -log(sigma);                             // p(sigma) is proportional to 1 / sigma
  // intercept and slope are uniform within their bounds, which adds only a constant.
}
