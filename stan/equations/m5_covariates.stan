// m5_covariates: m5_ar1, with covariates that move each brood's productivity.
//
//   ln(recruits / spawners) = log_alpha - beta * spawners + sum(effect * covariate) + residual
//   residual ~ normal(rho * the year before's residual, sigma), and is stationary
//   rho ~ normal(0, 0.5)
//
//   effect ~ normal(effect_region, effect_sd), for each covariate; with one population, normal(0, 0.5)
//   effect_region ~ normal(0, 0.5), which is the prior effect_mean
//   effect_sd ~ gamma(2, 10)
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
//   log_smax = ln(1 / beta)
//   log_smax ~ normal(habitat_intercept + habitat_slope * habitat, habitat_sd)    with a habitat measure
//   log_smax ~ normal(ln(M), 1.5)                                                 without one
//   habitat_intercept ~ normal(the mean of ln(M), 1.5)
//   habitat_slope ~ normal(1, 0.5)
//   habitat_sd ~ gamma(2, 3)
//
// habitat is the centred logarithm of a habitat measure, and M is a population's largest spawner count.
// log_alpha and sigma follow Eqs. 5 and 6 of Atlas et al. (2025). With one region there is no regional level.
// Bounds: sigma, sigma_mean and every sd are above 0, with no truncation constant. log_alpha has no bound.
// rho is between -1 and 1, and is shared by all populations.
// Each covariate is standardised within its population, and is 0 where it is missing.
// The numbers are the default priors, which [priors] and [priors.m5] in the config can change.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector<lower=0>[N] spawners, recruits;
  array[N] int year;                          // its brood year; rows are in order of population and year
  int<lower=1> K;                             // covariates
  matrix[N, K] covariate;                     // their standardised values
  int<lower=1> R;                             // regions
  array[J] int<lower=1, upper=R> region;      // each population's region

  array[J] int<lower=0, upper=1> measured;   // 1 for a population in the habitat regression
  vector[J] habitat;                         // its centred ln(measure)
  vector[J] unmeasured_mean, unmeasured_sd;  // the prior of log_smax outside the regression

  vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] habitat_intercept_prior, habitat_slope_prior;            // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior, habitat_sd_prior;   // shape and rate
  vector[2] rho_prior, effect_mean_prior;                            // mean and sd
  vector[2] effect_sd_prior;                                         // shape and rate
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
  array[N] int first = rep_array(1, N);  // 1 for a population's first brood
  for (i in 2:N) {
    first[i] = population[i] != population[i - 1];
  }
}
parameters {
  vector[J] log_alpha;                    // productivity: ln(recruits a spawner) at low abundance
  vector[J] log_smax;                     // capacity: ln(1 / beta)
  vector<lower=0>[J] sigma;               // the sd of the residuals' yearly innovations
  real log_alpha_mean;                    // the mean productivity of all regions
  vector[R] log_alpha_region;             // the mean productivity of each region
  real<lower=0> log_alpha_sd;             // the sd of productivity within a region
  real<lower=0> region_sd;                // the sd of productivity among regions
  real<lower=0> sigma_mean, sigma_sd;     // the mean and sd of sigma among populations
  real habitat_intercept, habitat_slope;  // the regression of log_smax on habitat
  real<lower=0> habitat_sd;               // the sd about it
  real<lower=-1, upper=1> rho;            // the share of a residual that carries over to the next year
  array[K] vector[J] effect;              // the change in ln(recruits a spawner) for 1 sd of a covariate
  array[K] vector[R] effect_region;       // its mean in each region
  vector<lower=0>[K] effect_sd;           // its sd within a region
}
transformed parameters {
  vector[J] beta = exp(-log_smax);  // density dependence
}
model {
  vector[J] stationary_sd = sigma / sqrt(1 - square(rho));
  vector[N] residual;
  for (i in 1:N) {
    int j = population[i];
    residual[i] = y[i] - (log_alpha[j] - beta[j] * spawners[i]);
    for (k in 1:K) {
      residual[i] -= effect[k, j] * covariate[i, k];
    }
    if (first[i]) {
      residual[i] ~ normal(0, stationary_sd[j]);
    } else {
      real carry_over = pow(rho, year[i] - year[i - 1]);
      residual[i] ~ normal(carry_over * residual[i - 1], stationary_sd[j] * sqrt(1 - square(carry_over)));
    }
  }
  rho ~ normal(rho_prior[1], rho_prior[2]);
  for (k in 1:K) {
    if (J > 1) {
      effect[k] ~ normal(effect_region[k][region], effect_sd[k]);
    } else {
      effect[k] ~ normal(effect_mean_prior[1], effect_mean_prior[2]);
    }
    effect_region[k] ~ normal(effect_mean_prior[1], effect_mean_prior[2]);
  }
  effect_sd ~ gamma(effect_sd_prior[1], effect_sd_prior[2]);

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
      log_smax[j] ~ normal(habitat_intercept + habitat_slope * habitat[j], habitat_sd);
    } else {
      log_smax[j] ~ normal(unmeasured_mean[j], unmeasured_sd[j]);
    }
  }
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
}
