functions {
  #include include/sampling/capacity.stan
}
data {
  vector<lower=0, upper=1>[J] measured;      // 1 for a population in the habitat regression
  vector[J] habitat;                         // its centred ln(measure), or 0
  vector[J] unmeasured_mean, unmeasured_sd;  // the prior of log_capacity outside the regression, or 0
  vector[2] habitat_intercept_prior, habitat_slope_prior;  // mean and sd
  vector[2] habitat_sd_prior;                              // shape and rate
  vector[2] habitat_sd_guide;
}
parameters {
  vector[J] z_beta;
  vector[2] z_habitat_line;
  real z_habitat_sd;
}
transformed parameters {
  real habitat_sd = positive_lp(z_habitat_sd, habitat_sd_guide);
  vector[2] habitat_line = habitat_line_lp(z_habitat_line, habitat_sd, measured, habitat,
                                           habitat_intercept_prior, habitat_slope_prior, log_capacity_guide);
  real habitat_intercept = habitat_line[1], habitat_slope = habitat_line[2];
  vector[J] log_capacity_mean = unmeasured_mean + habitat_intercept * measured + habitat_slope * habitat;
  vector[J] log_capacity_sd = unmeasured_sd + habitat_sd * measured;
}
model {
  log_capacity ~ normal(log_capacity_mean, log_capacity_sd);  // ln(1 / beta)
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
}
