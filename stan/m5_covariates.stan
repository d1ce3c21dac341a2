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
// equations/m5_covariates.stan is the same model, written plainly.
// Here log_alpha, log_alpha_region and log_alpha_mean are integrated out, and drawn after sampling.
functions {
  #include include/ricker.stan
  #include include/ar1.stan
  #include include/covariates.stan
  #include include/productivity.stan
  #include include/sampling/spreads.stan
  #include include/sampling/beta.stan
  #include include/sampling/capacity.stan
  #include include/sampling/effects.stan
}
data {
  int<lower=1> J;                            // populations
  matrix[J, 6] broods;                       // six sums of each: see include/ricker.stan
  int<lower=1> R;                            // regions
  matrix[R, J] in_region;                    // 1 where a population is in a region
  vector<lower=0, upper=1>[J] measured;      // 1 for a population in the habitat regression
  vector[J] habitat;                         // its centred ln(measure), or 0
  vector[J] unmeasured_mean, unmeasured_sd;  // the prior of log_smax outside the regression, or 0

  int<lower=1> K;     // covariates
  int<lower=1> G;     // lengths of gap between broods
  matrix[G, 2] gaps;  // see include/ar1.stan
  matrix[(((K + 3) * (K + 4)) %/% 2) * J, 1 + 2 * G] sums_by_gap;

  vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] habitat_intercept_prior, habitat_slope_prior;            // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior, habitat_sd_prior;   // shape and rate
  vector[2] rho_prior, effect_mean_prior;                            // mean and sd
  vector[2] effect_sd_prior;                                         // shape and rate

  // Rough posteriors. They change the speed of sampling, never its result.
  matrix[J, 5] beta_guide;
  matrix[J, 4] log_smax_guide;
  matrix[J, 2] sigma_guide;
  vector[2] log_alpha_sd_guide, region_sd_guide, habitat_sd_guide, sigma_mean_guide, sigma_sd_guide;
  array[K] matrix[J, 2] effect_guide;
  array[K] vector[2] effect_sd_guide;
}
parameters {
  // Each z is near a standard normal, and maps to the parameter of the same name.
  vector[J] z_beta, z_sigma;
  vector[2] z_habitat_line;
  real z_log_alpha_sd, z_sigma_sd, z_sigma_mean, z_region_sd, z_habitat_sd;
  array[K] vector[J] z_effect;
  array[K] vector[R] z_effect_region;
  vector[K] z_effect_sd;
  real<lower=-1, upper=1> rho;  // the share of a residual that carries over to the next year
}
transformed parameters {
  real log_alpha_sd = positive_lp(z_log_alpha_sd, log_alpha_sd_guide);
  real region_sd = positive_lp(z_region_sd, region_sd_guide);
  real habitat_sd = positive_lp(z_habitat_sd, habitat_sd_guide);
  real sigma_sd = positive_lp(z_sigma_sd, sigma_sd_guide);
  real sigma_mean = sigma_mean_lp(z_sigma_mean, sigma_sd, J, sigma_mean_guide);
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, sigma_sd, sigma_guide);

  vector[2] habitat_line = habitat_line_lp(z_habitat_line, habitat_sd, measured, habitat,
                                           habitat_intercept_prior, habitat_slope_prior, log_smax_guide);
  real habitat_intercept = habitat_line[1], habitat_slope = habitat_line[2];
  vector[J] log_smax_mean = unmeasured_mean + habitat_intercept * measured + habitat_slope * habitat;
  vector[J] log_smax_sd = unmeasured_sd + habitat_sd * measured;
  vector[J] log_smax
    = log_smax_lp(habitat_beta_lp(z_beta, sigma, beta_guide), log_smax_mean, log_smax_sd, log_smax_guide);
  vector[J] beta = exp(-log_smax);

  vector[K] effect_sd;
  array[K] vector[R] effect_region;
  array[K] vector[J] effect;
  for (k in 1:K) {
    effect_sd[k] = positive_lp(z_effect_sd[k], effect_sd_guide[k]);
    effect_region[k]
      = effect_region_lp(z_effect_region[k], effect_sd[k], effect_mean_prior, in_region, effect_guide[k]);
    if (J > 1) {
      effect[k] = effect_lp(z_effect[k], in_region' * effect_region[k], effect_sd[k], effect_guide[k]);
    } else {
      effect[k] = effect_lp(z_effect[k], effect_mean_prior[1:1], effect_mean_prior[2], effect_guide[k]);
    }
  }

  matrix[J, 6] products = without_effects(innovation_products(sums_by_gap, gaps, rho, J), effect);
  // What the broods alone say of log_alpha.
  vector[J] log_alpha_best = best_log_alpha(broods, beta) + ar1_shift(products, beta, broods[:, 1]);
  vector[J] log_alpha_precision = products[:, 1] ./ square(sigma);
}
model {
  products ~ ricker_ar1_at_best(beta, sigma, rho, broods[:, 1], gaps);
  log_alpha_best ~ regional_estimates(log_alpha_precision, log_alpha_sd, region_sd, log_alpha_mean_prior,
                                      in_region);
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);

  sigma ~ normal(sigma_mean, sigma_sd);
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);

  log_smax ~ normal(log_smax_mean, log_smax_sd);
  habitat_intercept ~ normal(habitat_intercept_prior[1], habitat_intercept_prior[2]);
  habitat_slope ~ normal(habitat_slope_prior[1], habitat_slope_prior[2]);
  habitat_sd ~ gamma(habitat_sd_prior[1], habitat_sd_prior[2]);

  rho ~ normal(rho_prior[1], rho_prior[2]);
  for (k in 1:K) {
    if (J > 1) {
      effect[k] ~ normal(in_region' * effect_region[k], effect_sd[k]);
    } else {
      effect[k] ~ normal(effect_mean_prior[1], effect_mean_prior[2]);
    }
    effect_region[k] ~ normal(effect_mean_prior[1], effect_mean_prior[2]);
  }
  effect_sd ~ gamma(effect_sd_prior[1], effect_sd_prior[2]);
}
