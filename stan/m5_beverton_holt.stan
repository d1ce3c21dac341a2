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
// equations/m5_beverton_holt.stan is the same model, written plainly.
// Here log_alpha, log_alpha_region and log_alpha_mean are integrated out, and drawn after sampling.
functions {
  #include include/beverton_holt.stan
  #include include/productivity.stan
  #include include/sampling/spreads.stan
  #include include/sampling/capacity.stan
}
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector[N] spawners, y;                      // y = ln(recruits / spawners)
  vector[J] n;                                // each population's number of broods
  array[J + 1] int first;                     // and the position of its first
  int<lower=1> R;                             // regions
  matrix[R, J] in_region;                     // 1 where a population is in a region
  vector<lower=0, upper=1>[J] measured;       // 1 for a population in the habitat regression
  vector[J] habitat;                          // its centred ln(measure), or 0
  vector[J] unmeasured_mean, unmeasured_sd;   // the prior of log_capacity outside the regression, or 0

  vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] habitat_intercept_prior, habitat_slope_prior;            // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior, habitat_sd_prior;   // shape and rate

  // Rough posteriors. They change the speed of sampling, never its result.
  matrix[J, 5] capacity_guide;
  matrix[J, 2] sigma_guide;
  vector[2] log_alpha_sd_guide, region_sd_guide, habitat_sd_guide, sigma_mean_guide, sigma_sd_guide;
}
parameters {
  // Each z is near a standard normal, and maps to the parameter of the same name.
  vector[J] z_log_capacity, z_sigma;
  vector[2] z_habitat_line;
  real z_log_alpha_sd, z_sigma_sd, z_sigma_mean, z_region_sd, z_habitat_sd;
}
transformed parameters {
  real log_alpha_sd = positive_lp(z_log_alpha_sd, log_alpha_sd_guide);
  real region_sd = positive_lp(z_region_sd, region_sd_guide);
  real habitat_sd = positive_lp(z_habitat_sd, habitat_sd_guide);
  real sigma_sd = positive_lp(z_sigma_sd, sigma_sd_guide);
  real sigma_mean = sigma_mean_lp(z_sigma_mean, sigma_sd, J, sigma_mean_guide);
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, sigma_sd, sigma_guide);

  matrix[J, 2] guide = capacity_given_spread(log_alpha_sd, capacity_guide);
  vector[2] habitat_line = habitat_line_lp(z_habitat_line, habitat_sd, measured, habitat,
                                           habitat_intercept_prior, habitat_slope_prior, guide);
  real habitat_intercept = habitat_line[1], habitat_slope = habitat_line[2];
  vector[J] log_capacity_mean = unmeasured_mean + habitat_intercept * measured + habitat_slope * habitat;
  vector[J] log_capacity_sd = unmeasured_sd + habitat_sd * measured;
  vector[J] log_capacity = log_capacity_lp(z_log_capacity, log_capacity_mean, log_capacity_sd, guide);
  vector[J] beta = exp(-log_capacity);

  matrix[J, 2] fit = beverton_holt_fit(y, spawners, beta, population, first, n);
  // What the broods alone say of log_alpha.
  vector[J] log_alpha_best = fit[:, 1];
  vector[J] log_alpha_precision = n ./ square(sigma);
}
model {
  fit ~ beverton_holt_at_best(sigma, n);
  log_alpha_best ~ regional_estimates(log_alpha_precision, log_alpha_sd, region_sd, log_alpha_mean_prior,
                                      in_region);
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);

  sigma ~ normal(sigma_mean, sigma_sd);
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);

  log_capacity ~ normal(log_capacity_mean, log_capacity_sd);
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);
}
