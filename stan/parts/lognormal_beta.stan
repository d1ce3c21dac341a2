data {
  vector[J] log_beta_mean, log_beta_sd;
}
model {
  beta ~ lognormal(log_beta_mean, log_beta_sd);
}
