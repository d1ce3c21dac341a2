// beta is lognormal: about 1 / smax_pr with a habitat estimate, or else about 1 / the largest spawner count.
data {
  vector[J] log_beta_mean, log_beta_sd;
}
parameters {
  vector<lower=0>[J] beta;  // density dependence, for each spawner
}
model {
  beta ~ lognormal(log_beta_mean, log_beta_sd);
}
