// Maxwell (2000), equation 4: treatment shifts productivity and density dependence.
functions {
#include include/treatment_functions.stan
}
data {
#include include/treatment_data.stan
}
parameters {
  real v;
  vector[4] u;
}
transformed parameters {
  real sigma = log_uniform_lp(v, log_sigma_guess, log_sigma_bounds);
  vector[4] theta = uniform_lp(u, sigma, centre, L, lo, hi);
}
model {
  real beta = theta[1];
  real log_alpha = theta[2];
  real d = theta[3];
  real c = theta[4];
  target += residuals_lpdf(y - (log_alpha * one - beta * S - d * FS + c * F) | n, sigma);
}
