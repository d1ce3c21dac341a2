// state_space: an age-structured Ricker model of counts and ages that have errors.
// After Fleischman et al. (2013), pooled over populations.
//
//   ln(recruits / spawners) = log_alpha - beta * spawners + residual
//   residual ~ normal(rho * the brood before's residual, sigma), and is stationary
//   a brood's shares by age ~ dirichlet(precision * maturity)
//   run = the sum of the fish that each brood sends back in that year
//   spawners = run * (1 - rate), and catch = run * rate
//
//   ln(count) ~ normal(ln(truth), sd)       sd^2 = ln(1 + cv^2), for spawners, catch and run
//   logit(observed rate) ~ normal(logit(rate), 0.2)
//   fish aged ~ multinomial(the run's shares by age)
//
// One population:  log_alpha ~ normal(1.5, 2), and sigma ~ normal(0, 1).
// Several:         log_alpha ~ normal(log_alpha_mean, log_alpha_sd)
//                  log_alpha_mean ~ normal(1.5, 2), and log_alpha_sd ~ gamma(2, 3)
//                  sigma ~ lognormal(log_sigma_mean, log_sigma_sd)
//                  log_sigma_mean ~ normal(-0.5, 0.7), and log_sigma_sd ~ gamma(2, 5)
// Always:          rho ~ normal(0, 0.5), and beta is lognormal.
// Sampled ages:    maturity is uniform, and precision ~ lognormal(3, 1). Average ages fix maturity, and
//                  precision at 20.
// Bounds: log_alpha has none, sigma is above 0, and rho is between -1 and 1.
//
// This form is by brood year, and all its populations have the same number of ages. nerka runs a faster form,
// by return year, which has the same posterior and allows each population its own.
data {
  int<lower=1> J, K;                 // populations and ages
  int<lower=0, upper=J> J_sampled;   // the populations with age samples, which come first
  array[J] simplex[K] average_ages;  // used for the others

  int<lower=1> T;                    // return years of all populations
  array[T, K] int parent;            // the brood whose fish come back in that year at each age
  array[T] vector[K] aged;           // the fish sampled at each age
  // Each of these is 0 where there is no such observation.
  vector<lower=0>[T] spawners_cv, catch_cv, run_cv, rate_seen;
  vector<lower=0>[T] spawners_seen, catch_seen, run_seen;
  vector[T] smallest_count;          // a count of no spawners means fewer than this
  vector[T] rate_mean, rate_sd;      // the prior of logit(rate); with an sd of 0, the rate is uniform

  int<lower=1> B;                    // broods that return in those years
  array[B] int population;
  array[B] int spawned;              // its return year, or 0 for one spawned before the first
  array[B] int previous;             // the brood before it in its series, or 0

  vector[J] usual_log_run;           // the mean logarithm of the known runs
  vector[J] log_beta_mean, log_beta_sd;
  vector[2] log_alpha_prior, rho_prior;  // mean and sd
  vector[2] log_alpha_sd_prior;          // shape and rate
}
transformed data {
  int pooled = J > 1;
  vector[T] spawners_sd = sqrt(log1p(square(spawners_cv)));
  vector[T] catch_sd = sqrt(log1p(square(catch_cv)));
  vector[T] run_sd = sqrt(log1p(square(run_cv)));
}
parameters {
  vector[J] log_alpha;                // productivity: ln(recruits a spawner) at low abundance
  vector<lower=0>[J] beta;            // density dependence
  vector<lower=0>[J] sigma;           // the sd of the residuals' innovations
  real<lower=-1, upper=1> rho;        // the share of a residual that carries over to the next brood
  array[pooled] real log_alpha_mean, log_sigma_mean;
  array[pooled] real<lower=0> log_alpha_sd, log_sigma_sd;

  array[J_sampled] simplex[K] maturity;    // a population's mean shares by age
  vector<lower=0>[J_sampled] precision;    // how closely its broods keep to them
  vector[B] log_recruits;
  array[B] simplex[K] shares;              // each brood's shares by age
  vector<lower=0, upper=1>[T] rate;        // the exploitation rate
}
model {
  vector[T] spawners;
  for (t in 1:T) {
    vector[K] fish;
    for (k in 1:K) {
      fish[k] = exp(log_recruits[parent[t, k]]) * shares[parent[t, k], k];
    }
    real run = sum(fish);
    spawners[t] = run * (1 - rate[t]);

    if (spawners_cv[t] > 0 && spawners_seen[t] > 0) {
      log(spawners_seen[t]) ~ normal(log(spawners[t]), spawners_sd[t]);
    } else if (spawners_cv[t] > 0) {
      target += normal_lcdf(log(smallest_count[t]) | log(spawners[t]), spawners_sd[t]);
    }
    if (catch_cv[t] > 0) log(catch_seen[t]) ~ normal(log(run * rate[t]), catch_sd[t]);
    if (run_cv[t] > 0) log(run_seen[t]) ~ normal(log(run), run_sd[t]);
    if (rate_seen[t] > 0) logit(rate_seen[t]) ~ normal(logit(rate[t]), 0.2);
    target += dot_product(aged[t], log(fish / run));  // multinomial, for counts that need not be whole
    if (rate_sd[t] > 0) {
      target += normal_lpdf(logit(rate[t]) | rate_mean[t], rate_sd[t]) - log(rate[t]) - log1m(rate[t]);
    }
  }

  vector[B] residual;
  for (i in 1:B) {
    int j = population[i];
    if (spawned[i] == 0) {
      log_recruits[i] ~ normal(usual_log_run[j], 1.5);
    } else {
      real parents = spawners[spawned[i]];
      residual[i] = log_recruits[i] - (log(parents) + log_alpha[j] - beta[j] * parents);
      if (previous[i] == 0) {
        residual[i] ~ normal(0, sigma[j] / sqrt(1 - square(rho)));
      } else {
        residual[i] ~ normal(rho * residual[previous[i]], sigma[j]);
      }
    }
    if (j <= J_sampled) {
      shares[i] ~ dirichlet(precision[j] * maturity[j]);
    } else {
      shares[i] ~ dirichlet(20 * average_ages[j]);
    }
  }

  precision ~ lognormal(3, 1);
  beta ~ lognormal(log_beta_mean, log_beta_sd);
  rho ~ normal(rho_prior[1], rho_prior[2]);
  if (pooled) {
    log_alpha ~ normal(log_alpha_mean[1], log_alpha_sd[1]);
    log_alpha_mean ~ normal(log_alpha_prior[1], log_alpha_prior[2]);
    log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
    sigma ~ lognormal(log_sigma_mean[1], log_sigma_sd[1]);
    log_sigma_mean ~ normal(-0.5, 0.7);
    log_sigma_sd ~ gamma(2, 5);
  } else {
    log_alpha ~ normal(log_alpha_prior[1], log_alpha_prior[2]);
    sigma ~ normal(0, 1);
  }
}
