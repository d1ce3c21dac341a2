transformed parameters {
  vector[J] log_capacity = log_capacity_lp(z_beta, log_capacity_mean, log_capacity_sd, log_capacity_guide);
  vector[J] beta = exp(-log_capacity);
}
