// Priors are flat, with no pooling: log_alpha is uniform from 0 to 4, beta above 0, and ln(sigma) for a sigma
// from 0.05 to 10.
parameters {
  vector<lower=0, upper=4>[J] log_alpha;  // productivity: ln(recruits a spawner) at low abundance
  vector<lower=0>[J] beta;                // density dependence, for each spawner
  vector<lower=0.05, upper=10>[J] sigma;  // the sd of the residuals, or of their innovations
}
model {
  target += -sum(log(sigma));
}
