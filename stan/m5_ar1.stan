// m5 with AR(1) residuals: one rho, and innovations of sd sigma. Over a gap of k years the carry-over
// is rho^k, and the variance is 1 - rho^2k of the stationary one.
functions {
  #include include/m5_functions.stan
}
data {
  #include include/m5_data.stan
  vector[2] rho_prior;  // mean and sd
  int<lower=1> G;       // lengths of gap
  vector[G] gap, gap_count;
  matrix[6 * J, 1 + 2 * G] sums;  // of 11, 1S, 1y, SS, Sy and yy, with S and y centred: see models/ar1.py
}
transformed data {
  vector[J] empty = 1 - fmin(n, 1);
}
parameters {
  #include include/m5_parameters.stan
  real<lower=-1, upper=1> rho;
}
transformed parameters {
  #include include/m5_spreads.stan
  vector[J] sigma = pooled_sigma_lp(z_sigma, sigma_mean, omega, sigma_guide);
  vector[J] first_b = habitat_slope_lp(z_b, sigma, slope_guide);
  #include include/m5_capacity.stan
  vector[G] carry = pow(rho, gap);
  vector[G] strength = (1 - square(rho)) ./ (1 - square(carry));
  // The same six products, of the whitened rows.
  matrix[J, 6] m = to_matrix(sums * append_row(1 - square(rho), append_row(strength, strength .* carry)),
                             J, 6);
  vector[J] weight = m[:, 1] ./ square(sigma);
  vector[J] shift = (m[:, 3] + b .* m[:, 2]) ./ (m[:, 1] + empty);
  vector[J] level = y_mean + b .* s_mean + shift;
}
model {
  #include include/m5_priors.stan
  rho ~ normal(rho_prior[1], rho_prior[2]);
  vector[J] squares = m[:, 6] + b .* (2 * m[:, 5] + b .* m[:, 4]) - m[:, 1] .* square(shift);
  target += 0.5 * ((J - sum(empty)) * log1m(square(rho)) + dot_product(gap_count, log(strength)))
            - dot_product(n, log(sigma)) - 0.5 * sum(fmax(squares, 0) ./ square(sigma));
}
