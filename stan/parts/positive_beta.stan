data {
  vector[J] beta_scale;
}
parameters {
  vector[J] z_beta;
}
transformed parameters {
  vector[J] beta = each_positive_lp(z_beta, beta_scale);
}
