// Residuals are independent:
//   residual ~ normal(0, sigma)
model {
  y ~ normal(expected, sigma[population]);
}
generated quantities {
  vector[N] log_lik;  // each brood's log likelihood, by which models are compared
  for (i in 1:N) {
    log_lik[i] = normal_lpdf(y[i] | expected[i], sigma[population[i]]);
  }
}
