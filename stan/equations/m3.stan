// m3 of Atlas et al. (2025): independent productivity, habitat capacity.
//
//   ln(recruits / spawners) ~ normal(log_alpha - beta * spawners, sigma)    Eq. 1
//   log_alpha ~ normal(1.5, 2)                                              Eq. 4
//   sigma ~ normal(1, 1)                                                    Eq. 4
//   beta ~ lognormal(-ln(smax_pr), sqrt(ln(1 + cv^2)))                      Eq. 7
//
// Bounds: log_alpha, beta and sigma are above 0.
// The numbers are the default priors, which [priors] in the config can change.
// smax_pr and cv are the habitat estimate of Smax and its CV. priors.capacity = "published" gives
// log_beta_mean and log_beta_sd as the authors ran them.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector<lower=0>[N] spawners, recruits;

  vector[2] log_alpha_prior, sigma_prior;  // mean and sd
  vector[J] log_beta_mean;                 // -ln(smax_pr)
  vector<lower=0>[J] log_beta_sd;          // sqrt(ln(1 + cv^2))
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
  beta ~ lognormal(log_beta_mean, log_beta_sd);                     // Eq. 7: habitat
}
