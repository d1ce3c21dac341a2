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
// equations/korman.stan is the same model, written plainly.
functions {
  #include include/ricker.stan
  #include include/sampling/beta.stan
  #include include/sampling/korman.stan
}
data {
  int<lower=1> J;       // populations
  matrix[J, 6] broods;  // six sums of each: see include/ricker.stan

  vector[2] mu_alpha_prior;        // mean and sd
  vector[2] tau_alpha_prior;       // shape and rate
  vector[2] sigma_bounds;          // lower and upper
  vector[J] log_beta_mean;         // -ln(smax_pr)
  vector<lower=0>[J] log_beta_sd;  // sqrt(ln(1 + cv^2))

  // Rough posteriors. They change the speed of sampling, never its result.
  matrix[J, 5] beta_guide;
  matrix[J, 4] log_alpha_guide;
  vector[J] sigma_guide;
}
parameters {
  // Each is near a standard normal, and maps to the parameter of the same name.
  vector[J] z_log_alpha, z_beta, z_sigma;
  real z_mu_alpha, z_tau_alpha;
}
transformed parameters {
  vector[J] beta = habitat_beta_lp(z_beta, sigma_guide, beta_guide);
  vector[J] log_log_alpha = log_log_alpha_lp(z_log_alpha, beta, log_alpha_guide);
  vector[J] log_alpha = exp(log_log_alpha);
  vector[J] sigma
    = bounded_sigma_lp(z_sigma, sum_of_squares(broods, log_alpha, beta), broods[:, 1], sigma_bounds);
  real tau_alpha = precision_lp(z_tau_alpha, log_log_alpha, mu_alpha_prior, tau_alpha_prior);
  real mu_alpha = mean_lp(z_mu_alpha, log_log_alpha, tau_alpha, mu_alpha_prior);
  real sigma_alpha = inv_sqrt(tau_alpha);
}
model {
  broods ~ ricker(log_alpha, beta, sigma);        // Eq. 2
  log_log_alpha ~ normal(mu_alpha, sigma_alpha);  // Eq. 3: log_alpha is lognormal
  mu_alpha ~ normal(mu_alpha_prior[1], mu_alpha_prior[2]);
  tau_alpha ~ gamma(tau_alpha_prior[1], tau_alpha_prior[2]);
  beta ~ lognormal(log_beta_mean, log_beta_sd);   // Table 1
  // sigma is uniform within sigma_bounds, which adds only a constant.
}
