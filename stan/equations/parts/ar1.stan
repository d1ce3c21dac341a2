// Residuals carry over:
//   residual ~ normal(rho * the year before's residual, sigma), and is stationary
data {
  array[N] int<lower=0, upper=N> previous;  // the brood before it in its series, or 0
  array[N] int<lower=0> gap;                // the steps since that brood
}
transformed parameters {
  vector[N] carried = rep_vector(0, N);  // what is left of the previous residual
  vector[N] scatter = (sigma ./ sqrt(1 - square(population_rho)))[population];
  for (i in 1:N) {
    if (previous[i] > 0) {
      real share = pow(population_rho[population[i]], gap[i]);
      carried[i] = share * (y[previous[i]] - expected[previous[i]]);
      scatter[i] *= sqrt(1 - square(share));
    }
  }
}
model {
  y ~ normal(expected + carried, scatter);
}
generated quantities {
  vector[N] log_lik;  // each brood's log likelihood, by which models are compared
  for (i in 1:N) {
    log_lik[i] = normal_lpdf(y[i] | expected[i] + carried[i], scatter[i]);
  }
}
