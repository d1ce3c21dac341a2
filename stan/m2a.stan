// m2a of Atlas et al. (2025): shared productivity, vague capacity.
//
//   ln(recruits / spawners) ~ normal(log_alpha - beta * spawners, sigma)    Eq. 1
//   log_alpha ~ normal(log_alpha_mean, log_alpha_sd)                        Eq. 5
//   log_alpha_mean ~ normal(1.5, 2)                                         Eq. 5
//   log_alpha_sd ~ gamma(2, 3)                                              Eq. 5
//   sigma ~ normal(sigma_mean, sigma_sd)                                    Eq. 5
//   sigma_mean ~ normal(1, 1)                                               Eq. 5
//   sigma_sd ~ normal(0, 1)                                                 Eq. 5
//   beta ~ lognormal(-12, 5)                                                Eq. 4
//
// Bounds: log_alpha, beta, sigma, sigma_mean and every sd are above 0. A bound only cuts a density off:
// no truncation constant is added. The paper prints variances where its programs, like this one, have sds.
// The numbers are the default priors, which [priors] in the config can change.
//
// equations/m2a.stan is the same model, written plainly.
// Here log_alpha_mean is integrated out, and drawn after sampling.
functions {
  #include include/ricker.stan
  #include include/productivity.stan
  #include include/sampling/spreads.stan
  #include include/sampling/beta.stan
  #include include/sampling/log_alpha.stan
}
data {
  int<lower=1> J;       // populations
  matrix[J, 6] broods;  // six sums of each: see include/ricker.stan

  vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
  vector[2] log_alpha_sd_prior;                                      // shape and rate
  vector[2] log_beta_prior;                                          // mean and sd, for every population

  // Rough posteriors. They change the speed of sampling, never its result.
  matrix[J, 10] beta_guide;
  matrix[J, 2] sigma_guide;
  vector[2] log_alpha_sd_guide, sigma_mean_guide, sigma_sd_guide;
}
parameters {
  // Each is near a standard normal, and maps to the parameter of the same name.
  vector[J] z_log_alpha, z_beta, z_sigma;
  real z_log_alpha_sd, z_sigma_sd, z_sigma_mean;
}
transformed parameters {
  real log_alpha_sd = positive_lp(z_log_alpha_sd, log_alpha_sd_guide);
  real sigma_sd = positive_lp(z_sigma_sd, sigma_sd_guide);
  real sigma_mean = sigma_mean_lp(z_sigma_mean, sigma_sd, J, sigma_mean_guide);
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, sigma_sd, sigma_guide);
  vector[J] beta = vague_beta_lp(z_beta, sigma, beta_guide);
  vector[J] log_alpha
    = pooled_log_alpha_lp(z_log_alpha, best_log_alpha(broods, beta), broods[:, 1] ./ square(sigma),
                          log_alpha_sd, log_alpha_mean_prior, rep_matrix(1, 1, J));
}
model {
  broods ~ ricker(log_alpha, beta, sigma);                             // Eq. 1
  log_alpha ~ shared_normal(log_alpha_sd, log_alpha_mean_prior);       // Eq. 5
  log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);  // Eq. 5
  sigma ~ normal(sigma_mean, sigma_sd);                                // Eq. 5
  sigma_mean ~ normal(sigma_mean_prior[1], sigma_mean_prior[2]);       // Eq. 5
  sigma_sd ~ normal(sigma_sd_prior[1], sigma_sd_prior[2]);             // Eq. 5
  beta ~ lognormal(log_beta_prior[1], log_beta_prior[2]);              // Eq. 4: vague
}
