// The walk is integrated out, and drawn after sampling.
functions {
  #include include/walk.stan
}
data {
  int<lower=0> D;                    // contrasts: see include/walk.stan
  array[D] int contrast_population;
  vector[D] walk_spread;
  vector[2] drift_sd_prior;          // shape and rate
  vector[2] drift_sd_guide;
}
parameters {
  real z_drift_sd;
}
transformed parameters {
  real drift_sd = positive_lp(z_drift_sd, drift_sd_guide);
}
model {
  drift_sd ~ gamma(drift_sd_prior[1], drift_sd_prior[2]);
}
