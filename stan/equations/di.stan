// di of Maxwell (2000): treatment shifts productivity alike at every density.
//
//   ln(recruits / spawners) ~ normal(expected, sigma)
//   expected = log_alpha - beta * spawners + c * treated    Eq. 3
//   log_alpha, beta and c ~ uniform within their bounds
//   p(sigma) is proportional to 1 / sigma
//
// treated is 1 for a treated brood, and 0 for the rest.
// Bounds: by default, 6 standard errors either side of the least-squares fit, with beta above 0. With one
// treated brood, c is from -5 to 5. sigma is above 0. [priors.bounds] in the config can change each.
//
// nerka runs a faster form of this program, which has the same posterior.
data {
  int<lower=0> N;                       // broods
  vector<lower=0>[N] spawners, recruits;
  vector<lower=0, upper=1>[N] treated;  // 1 for a treated brood

  vector[2] log_alpha_bounds, beta_bounds, c_bounds, sigma_bounds;  // lower and upper
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
parameters {
  real<lower=log_alpha_bounds[1], upper=log_alpha_bounds[2]> log_alpha;  // untreated productivity
  real<lower=beta_bounds[1], upper=beta_bounds[2]> beta;                 // untreated 1 / Smax
  real<lower=c_bounds[1], upper=c_bounds[2]> c;                          // treatment's change in log_alpha
  real<lower=sigma_bounds[1], upper=sigma_bounds[2]> sigma;              // the sd of the residuals
}
model {
  for (i in 1:N) {
    real expected = log_alpha - beta * spawners[i] + c * treated[i];
    y[i] ~ normal(expected, sigma);  // Eq. 3
  }
  log_alpha ~ uniform(log_alpha_bounds[1], log_alpha_bounds[2]);
  beta ~ uniform(beta_bounds[1], beta_bounds[2]);
  c ~ uniform(c_bounds[1], c_bounds[2]);
  target += -log(sigma);             // p(sigma) is proportional to 1 / sigma
}
