// There is one population:
//   log_alpha ~ normal(1.5, 2)
//   sigma ~ normal(0, 1), above 0
data {
  vector[2] log_alpha_prior;  // mean and sd
}
parameters {
  vector[J] log_alpha;       // productivity: ln(recruits a spawner) at low abundance
  vector<lower=0>[J] sigma;  // the sd of the residuals, or of their innovations
}
model {
  log_alpha ~ normal(log_alpha_prior[1], log_alpha_prior[2]);
  sigma ~ normal(0, 1);
}
