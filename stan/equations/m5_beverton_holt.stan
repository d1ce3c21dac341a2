// m5_beverton_holt: m5, with a curve whose recruits level off.
//
//   ln(recruits / spawners) ~ normal(log_alpha - ln(1 + beta * spawners), sigma)
//
//   log_alpha ~ normal(log_alpha_region, log_alpha_sd)
//   log_alpha_region ~ normal(log_alpha_mean, region_sd)
//   region_sd ~ gamma(2, 3)
//   log_alpha_mean ~ normal(1.5, 2)
//   log_alpha_sd ~ gamma(2, 3)
//   sigma ~ normal(sigma_mean, sigma_sd)
//   sigma_mean ~ normal(1, 1)
//   sigma_sd ~ normal(0, 1)
//
//   log_capacity = ln(1 / beta)
//   log_capacity ~ normal(habitat_intercept + habitat_slope * habitat, habitat_sd)    with a habitat measure
//   log_capacity ~ normal(ln(M), 1.5)                                                 without one
//   habitat_intercept ~ normal(the mean of ln(M), 1.5)
//   habitat_slope ~ normal(1, 0.5)
//   habitat_sd ~ gamma(2, 3)
//
// habitat is the centred logarithm of a habitat measure, and M is a population's largest spawner count.
// log_alpha and sigma follow Eqs. 5 and 6 of Atlas et al. (2025). With one region there is no regional level.
// Bounds: sigma, sigma_mean and every sd are above 0, with no truncation constant. log_alpha has no bound.
// The curve has no peak, so no Smax. 1 / beta is the spawners that give half of the most recruits.
// The numbers are the default priors, which [priors] and [priors.m5] in the config can change.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector<lower=0>[N] spawners, recruits;
  int<lower=1> R;                             // regions
  array[J] int<lower=1, upper=R> region;      // each population's region

  array[J] int<lower=0, upper=1> measured;   // 1 for a population in the habitat regression
  vector[J] habitat;                         // its centred ln(measure)
  vector[J] unmeasured_mean, unmeasured_sd;  // the prior of log_capacity outside the regression

  vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] habitat_intercept_prior, habitat_slope_prior;            // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior, habitat_sd_prior;   // shape and rate
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
parameters {
  vector[J] log_alpha;                    // productivity: ln(recruits a spawner) at low abundance
  vector[J] log_capacity;                     // capacity: ln(1 / beta)
  vector<lower=0>[J] sigma;               // the sd of the residuals
  real log_alpha_mean;                    // the mean productivity of all regions
  vector[R] log_alpha_region;             // the mean productivity of each region
  real<lower=0> log_alpha_sd;             // the sd of productivity within a region
  real<lower=0> region_sd;                // the sd of productivity among regions
  real<lower=0> sigma_mean, sigma_sd;     // the mean and sd of sigma among populations
  real habitat_intercept, habitat_slope;  // the regression of log_capacity on habitat
  real<lower=0> habitat_sd;               // the sd about it
}
transformed parameters {
  vector[J] beta = exp(-log_capacity);  // density dependence
}
model {
  for (i in 1:N) {
    int j = population[i];
    y[i] ~ normal(log_alpha[j] - log1p(beta[j] * spawners[i]), sigma[j]);
  }

  if (R > 1) {
    log_alpha ~ normal(log_alpha_region[region], log_alpha_sd);
  } else {
    log_alpha ~ normal(log_alpha_mean, log_alpha_sd);
  }
  log_alpha_region ~ normal(log_alpha_mean, region_sd);
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);
  log_alpha_mean ~ normal(log_alpha_mean_prior[1], log_alpha_mean_prior[2]);
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);

  sigma ~ normal(sigma_mean, sigma_sd);
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);

  for (j in 1:J) {
    if (measured[j]) {
      log_capacity[j] ~ normal(habitat_intercept + habitat_slope * habitat[j], habitat_sd);
    } else {
      log_capacity[j] ~ normal(unmeasured_mean[j], unmeasured_sd[j]);
    }
  }
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
}
