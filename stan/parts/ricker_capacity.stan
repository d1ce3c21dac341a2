functions {
  #include include/sampling/beta.stan
}
data {
  matrix[J, 5] beta_guide;
  matrix[J, 4] log_capacity_guide;
}
transformed parameters {
  vector[J] log_capacity = log_smax_lp(habitat_beta_lp(z_beta, yearly_sd, beta_guide), log_capacity_mean,
                                       log_capacity_sd, log_capacity_guide);
  vector[J] beta = exp(-log_capacity);
}
