// m2b of Atlas et al. (2025): regional productivity, vague capacity.
//
//   ln(recruits / spawners) ~ normal(log_alpha - beta * spawners, sigma)    Eq. 1
//   log_alpha ~ normal(log_alpha_region, log_alpha_sd)                      Eq. 6
//   log_alpha_region ~ normal(log_alpha_mean, region_sd)                    Eq. 6
//   region_sd ~ gamma(2, 3)                                                 Eq. 6
//   log_alpha_mean ~ normal(1.5, 2)                                         Eq. 5
//   log_alpha_sd ~ gamma(2, 3)                                              Eq. 5
//   sigma ~ normal(sigma_mean, sigma_sd)                                    Eq. 5
//   sigma_mean ~ normal(1, 1)                                               Eq. 5
//   sigma_sd ~ normal(0, 1)                                                 Eq. 5
//   beta ~ lognormal(-12, 5)                                                Eq. 4
//
// Bounds: log_alpha, beta, sigma, sigma_mean and every sd are above 0. A bound only cuts a density off:
// no truncation constant is added. The paper prints variances where its programs, like this one, have sds.
// The numbers are the default priors, which [priors] in the config can change.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector<lower=0>[N] spawners, recruits;
  int<lower=1> R;                             // regions
  array[J] int<lower=1, upper=R> region;      // each population's region

  vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] log_alpha_sd_prior, region_sd_prior;                     // shape and rate
  vector[2] log_beta_prior;                                          // mean and sd, for every population
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
parameters {
  vector<lower=0>[J] log_alpha;        // productivity: ln(recruits a spawner) at low abundance
  vector<lower=0>[J] beta;             // density dependence: 1 / Smax
  vector<lower=0>[J] sigma;            // the sd of the residuals
  real log_alpha_mean;                 // the mean productivity of all regions
  vector[R] log_alpha_region;          // the mean productivity of each region
  real<lower=0> log_alpha_sd;          // the sd of productivity within a region
  real<lower=0> region_sd;             // the sd of productivity among regions
  real<lower=0> sigma_mean, sigma_sd;  // the mean and sd of sigma among populations
}
model {
  for (i in 1:N) {
    int j = population[i];
    y[i] ~ normal(log_alpha[j] - beta[j] * spawners[i], sigma[j]);            // Eq. 1
  }
  log_alpha ~ normal(log_alpha_region[region], log_alpha_sd);                 // Eq. 6
  log_alpha_region ~ normal(log_alpha_mean, region_sd);                       // Eq. 6
  region_sd ~ gamma(region_sd_prior[1], region_sd_prior[2]);                  // Eq. 6
  log_alpha_mean ~ normal(log_alpha_mean_prior[1], log_alpha_mean_prior[2]);  // Eq. 5
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);         // Eq. 5
  sigma ~ normal(sigma_mean, sigma_sd);                                       // Eq. 5
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);              // Eq. 5
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);                    // Eq. 5
  beta ~ lognormal(log_beta_prior[1], log_beta_prior[2]);                     // Eq. 4: vague
}
