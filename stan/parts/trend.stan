functions {
  #include include/trend.stan
}
data {
  int<lower=1> Y, Q;          // brood years, and regions with a trend
  array[N] int brood_trend;   // each brood's position among all the regions' years, after a 0 for no trend
  vector[2] trend_rho_prior;  // the two shapes
  vector[2] trend_sd_prior;   // shape and rate
  vector[2] trend_sd_guide;
}
parameters {
  array[Q] vector[Y] z_trend;
  real z_trend_sd, z_trend_rho;
}
transformed parameters {
  real trend_sd = positive_lp(z_trend_sd, trend_sd_guide);
  real trend_rho = inv_logit(z_trend_rho);
  matrix[Y, Q] trend;
}
model {
  for (r in 1:Q) {
    trend[:, r] ~ stationary(trend_sd, trend_rho);
  }
  trend_sd ~ gamma(trend_sd_prior[1], trend_sd_prior[2]);
  trend_rho ~ beta(trend_rho_prior[1], trend_rho_prior[2]);
  target += log(trend_rho) + log1m(trend_rho);  // the Jacobian
}
