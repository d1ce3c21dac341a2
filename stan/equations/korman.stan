// Korman and Cox-Rogers (2012): lognormal productivity, habitat capacity.
//
//   ln(recruits / spawners) ~ normal(log_alpha - beta * spawners, sigma)    Eq. 2
//   log_alpha ~ lognormal(mu_alpha, sigma_alpha)                            Eq. 3
//   mu_alpha ~ normal(0.5, 1000), or normal(0.5, 1) under 10 populations
//   tau_alpha = 1 / sigma_alpha^2 ~ gamma(0.5, 0.5)
//   beta ~ lognormal(-ln(smax_pr), sqrt(ln(1 + cv^2)))                      Table 1
//   sigma ~ uniform(0.05, 10)
//
// Bounds: log_alpha, which is already a logarithm, is lognormal and so above 0. So are beta and tau_alpha.
// The numbers are the default priors, which [priors.korman] in the config can change. The report gives no
// hyperpriors: these are from later versions of Korman's model.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                             // broods
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  vector<lower=0>[N] spawners, recruits;

  vector[2] mu_alpha_prior;        // mean and sd
  vector[2] tau_alpha_prior;       // shape and rate
  vector[2] sigma_bounds;          // lower and upper
  vector[J] log_beta_mean;         // -ln(smax_pr)
  vector<lower=0>[J] log_beta_sd;  // sqrt(ln(1 + cv^2))
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
parameters {
  vector<lower=0>[J] log_alpha;  // productivity: ln(recruits a spawner) at low abundance
  vector<lower=0>[J] beta;       // density dependence: 1 / Smax
  real mu_alpha;                 // the mean of ln(log_alpha) among populations
  real<lower=0> tau_alpha;       // its precision

  vector<lower=sigma_bounds[1], upper=sigma_bounds[2]>[J] sigma;  // the sd of the residuals
}
transformed parameters {
  real sigma_alpha = inv_sqrt(tau_alpha);
}
model {
  for (i in 1:N) {
    int j = population[i];
    y[i] ~ normal(log_alpha[j] - beta[j] * spawners[i], sigma[j]);  // Eq. 2
  }
  log_alpha ~ lognormal(mu_alpha, sigma_alpha);                     // Eq. 3
  mu_alpha ~ normal(mu_alpha_prior[1], mu_alpha_prior[2]);
  tau_alpha ~ gamma(tau_alpha_prior[1], tau_alpha_prior[2]);
  beta ~ lognormal(log_beta_mean, log_beta_sd);                     // Table 1
  sigma ~ uniform(sigma_bounds[1], sigma_bounds[2]);
}
