// ddfi of Maxwell (2000): dd, with an index of other stocks' productivity.
//
//   ln(recruits / spawners) ~ normal(expected, sigma)
//   expected = log_alpha - (beta + d * treated) * spawners + c * treated + e * index    Eq. 6
//   log_alpha, beta, c, d and e ~ uniform within their bounds
//   p(sigma) is proportional to 1 / sigma
//
// treated is 1 for a treated brood, and 0 for the rest.
// Bounds: by default, 6 standard errors either side of the least-squares fit, with beta above 0. With one
// treated brood, c is from -5 to 5. sigma is above 0. [priors.bounds] in the config can change each.
//
// equations/ddfi.stan is the same model, written plainly.
functions {
  #include include/rotated.stan
  #include include/sampling/bounds.stan
}
data {
  int<lower=0> N;  // broods
  // The columns of the N broods, rotated into 6 rows: see include/rotated.stan.
  vector[6] y, ones, spawners, treated, treated_spawners, index;

  matrix[5, 2] bounds;     // lower and upper, of beta, log_alpha, d, c and e
  vector[2] sigma_bounds;  // lower and upper

  // Rough posteriors. They change the speed of sampling, never its result.
  vector[5] centre_guide;
  matrix[5, 5] cholesky_guide;
  vector[2] sigma_guide;
}
parameters {
  // Each is near a standard normal, and maps to the parameter of the same name.
  real z_sigma;
  vector[5] z_coefficients;
}
transformed parameters {
  real sigma = sigma_between_lp(z_sigma, sigma_bounds, sigma_guide);
  vector[5] coefficients
    = coefficients_between_lp(z_coefficients, sigma, bounds, centre_guide, cholesky_guide);
  real beta = coefficients[1];       // their density dependence: 1 / Smax
  real log_alpha = coefficients[2];  // productivity of untreated broods
  real d = coefficients[3];          // treatment's change in beta
  real c = coefficients[4];          // treatment's change in log_alpha
  real e = coefficients[5];          // the effect of the index
}
model {
  vector[6] expected = log_alpha * ones - beta * spawners - d * treated_spawners + c * treated + e * index;
  y ~ rotated_normal(expected, sigma, N);  // Eq. 6
  target += -log(sigma);                   // p(sigma) is proportional to 1 / sigma
  // log_alpha, beta, c, d and e are uniform within their bounds, which adds only a constant.
}
