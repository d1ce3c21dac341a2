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
// equations/m1.stan is the same model, written plainly.
functions {
  #include include/ricker.stan
  #include include/sampling/spreads.stan
  #include include/sampling/beta.stan
  #include include/sampling/log_alpha.stan
}
data {
  int<lower=1> J;       // populations
  matrix[J, 6] broods;  // six sums of each: see include/ricker.stan

  vector[2] log_alpha_prior, sigma_prior;  // mean and sd
  vector[2] log_beta_prior;                // mean and sd, for every population

  // Rough posteriors. They change the speed of sampling, never its result.
  matrix[J, 10] beta_guide;
  matrix[J, 3] sigma_guide;
}
parameters {
  // Each is near a standard normal, and maps to the parameter of the same name.
  vector[J] z_log_alpha, z_beta, z_sigma;
}
transformed parameters {
  vector[J] sigma = sigma_lp(z_sigma, sigma_guide);
  vector[J] beta = vague_beta_lp(z_beta, sigma, beta_guide);
  vector[J] log_alpha = log_alpha_lp(z_log_alpha, best_log_alpha(broods, beta), broods[:, 1] ./ square(sigma),
                                     rep_vector(log_alpha_prior[1], J), log_alpha_prior[2]);
}
model {
  broods ~ ricker(log_alpha, beta, sigma);                     // Eq. 1
  log_alpha ~ normal(log_alpha_prior[1], log_alpha_prior[2]);  // Eq. 4
  sigma ~ normal(sigma_prior[1], sigma_prior[2]);              // Eq. 4
  beta ~ lognormal(log_beta_prior[1], log_beta_prior[2]);      // Eq. 4: vague
}
