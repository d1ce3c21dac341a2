// Capacity, 1 / beta, is learned from the centred logarithm of a habitat measure. M is a population's
// largest spawner count.
//   ln(1 / beta) ~ normal(habitat_intercept + habitat_slope * habitat, habitat_sd)    with a measure
//   ln(1 / beta) ~ normal(ln(M), 1.5)                                                 without one
//   habitat_intercept ~ normal(the mean of ln(M), 1.5)
//   habitat_slope ~ normal(1, 0.5)
//   habitat_sd ~ gamma(2, 3)
data {
  vector<lower=0, upper=1>[J] measured;      // 1 for a population in the habitat regression
  vector[J] habitat;                         // its centred ln(measure)
  vector[J] unmeasured_mean, unmeasured_sd;  // the prior of ln(1 / beta) outside the regression
  vector[2] habitat_intercept_prior, habitat_slope_prior;  // mean and sd
  vector[2] habitat_sd_prior;                              // shape and rate
}
parameters {
  vector<lower=0>[J] beta;                // density dependence, for each spawner
  real habitat_intercept, habitat_slope;  // the regression of ln(1 / beta) on habitat
  real<lower=0> habitat_sd;               // the sd about it
}
model {
  for (j in 1:J) {
    if (measured[j] == 1) {
      beta[j] ~ lognormal(-(habitat_intercept + habitat_slope * habitat[j]), habitat_sd);
    } else {
      beta[j] ~ lognormal(-unmeasured_mean[j], unmeasured_sd[j]);
    }
  }
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
}
