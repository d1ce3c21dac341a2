// m1 of Atlas et al. (2025): independent productivity, vague capacity.
//
//   ln(recruits / spawners) ~ normal(log_alpha - beta * spawners, sigma)    Eq. 1
//   log_alpha ~ normal(1.5, 2)                                              Eq. 4
//   sigma ~ normal(1, 1)                                                    Eq. 4
//   beta ~ lognormal(-12, 5)                                                Eq. 4
//
// Bounds: log_alpha, beta and sigma are above 0.
// The numbers are the default priors, which [priors] in the config can change.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector<lower=0>[N] spawners, recruits;

  vector[2] log_alpha_prior, sigma_prior;  // mean and sd
  vector[2] log_beta_prior;                // mean and sd, for every population
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
parameters {
  vector<lower=0>[J] log_alpha;  // productivity: ln(recruits a spawner) at low abundance
  vector<lower=0>[J] beta;       // density dependence: 1 / Smax
  vector<lower=0>[J] sigma;      // the sd of the residuals
}
model {
  for (i in 1:N) {
    int j = population[i];
    y[i] ~ normal(log_alpha[j] - beta[j] * spawners[i], sigma[j]);  // Eq. 1
  }
  log_alpha ~ normal(log_alpha_prior[1], log_alpha_prior[2]);       // Eq. 4
  sigma ~ normal(sigma_prior[1], sigma_prior[2]);                   // Eq. 4
  beta ~ lognormal(log_beta_prior[1], log_beta_prior[2]);           // Eq. 4: vague
}
