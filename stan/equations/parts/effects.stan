// Each covariate adds effect * covariate to y. It is standardised within its population, and 0 if missing.
//   effect ~ normal(effect_region, effect_sd); with one population, normal(0, 0.5)
//   effect_region ~ normal(0, 0.5), which is the prior effect_mean
//   effect_sd ~ gamma(2, 10)
data {
  int<lower=1> K;               // covariates
  matrix[N, K] covariate;
  vector[2] effect_mean_prior;  // mean and sd
  vector[2] effect_sd_prior;    // shape and rate
}
parameters {
  array[K] vector[J] effect;         // the change in y for 1 sd of a covariate
  array[K] vector[R] effect_region;  // its mean in each region
  vector<lower=0>[K] effect_sd;      // its sd within a region
}
transformed parameters {
  for (k in 1:K) {
    expected += effect[k][population] .* covariate[:, k];
  }
}
model {
  for (k in 1:K) {
    if (J > 1) {
      effect[k] ~ normal(effect_region[k][region], effect_sd[k]);
    } else {
      effect[k] ~ normal(effect_mean_prior[1], effect_mean_prior[2]);
    }
    effect_region[k] ~ normal(effect_mean_prior[1], effect_mean_prior[2]);
  }
  effect_sd ~ gamma(effect_sd_prior[1], effect_sd_prior[2]);
}
