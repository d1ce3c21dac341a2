// Capacity, 1 / beta, is learned from the centred logarithm of a habitat measure. M is a population's
// largest spawner count.
//   log_capacity ~ normal(habitat_intercept + habitat_slope * habitat, habitat_sd)    with a measure
//   log_capacity ~ normal(ln(M), 1.5)                                                 without one
//   habitat_intercept ~ normal(the mean of ln(M), 1.5)
//   habitat_slope ~ normal(1, 0.5)
//   habitat_sd ~ gamma(2, 3)
data {
  vector<lower=0, upper=1>[J] measured;      // 1 for a population in the habitat regression
  vector[J] habitat;                         // its centred ln(measure), or 0
  vector[J] unmeasured_mean, unmeasured_sd;  // the prior of log_capacity outside the regression, or 0
  vector[2] habitat_intercept_prior, habitat_slope_prior;  // mean and sd
  vector[2] habitat_sd_prior;                              // shape and rate
}
parameters {
  real<offset=habitat_intercept_prior[1]> habitat_intercept;  // the regression of log_capacity on habitat
  real habitat_slope;
  real<lower=0> habitat_sd;                                   // the sd about it
  vector<offset=unmeasured_mean + habitat_intercept * measured + habitat_slope * habitat,
         multiplier=unmeasured_sd + habitat_sd * measured>[J] log_capacity;
}
transformed parameters {
  vector[J] beta = exp(-log_capacity);  // density dependence, for each spawner
}
model {
  for (j in 1:J) {
    if (measured[j] == 1) {
      log_capacity[j] ~ normal(habitat_intercept + habitat_slope * habitat[j], habitat_sd);
    } else {
      log_capacity[j] ~ normal(unmeasured_mean[j], unmeasured_sd[j]);
    }
  }
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
}
