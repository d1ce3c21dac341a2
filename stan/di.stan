// Maxwell (2000), equation 3: treatment shifts productivity alike at every density.
functions {
#include include/treatment_functions.stan
}
data {
#include include/treatment_data.stan
}
parameters {
  real v;
  vector[3] u;
}
transformed parameters {
  real sigma = log_uniform_lp(v, log_sigma_guess, log_sigma_bounds);
  vector[3] theta = uniform_lp(u, sigma, centre, L, lo, hi);
}
model {
  real beta = theta[1];
  real log_alpha = theta[2];
  real c = theta[3];
  target += residuals_lpdf(y - (log_alpha * one - beta * S + c * F) | n, sigma);
}
