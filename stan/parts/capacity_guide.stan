data {
  matrix[J, 5] capacity_guide;
}
transformed parameters {
  matrix[J, 2] log_capacity_guide = capacity_given_spread(log_alpha_sd, capacity_guide);
}
