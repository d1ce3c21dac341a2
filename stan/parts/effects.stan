functions {
  #include include/sampling/effects.stan
}
data {
  int<lower=1> K;               // covariates
  vector[2] effect_mean_prior;  // mean and sd
  vector[2] effect_sd_prior;    // shape and rate
  array[K] matrix[J, 2] effect_guide;
  array[K] vector[2] effect_sd_guide;
}
parameters {
  array[K] vector[J] z_effect;
  array[K] vector[R] z_effect_region;
  vector[K] z_effect_sd;
}
transformed parameters {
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
}
model {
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
