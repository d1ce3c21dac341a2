// pooled_sigma_lp for m5_drift, whose walk can explain a series alone, so that sigma reaches zero and its
// logarithm has a long tail. The rows put sigma near guide[, 1] + guide[, 2] drift_sd, with the precision
// guide[, 3]. Adds its log Jacobian.
vector noise_lp(vector z, real mu, real omega, real drift_sd, matrix guide) {
  vector[rows(z)] scale = inv_sqrt(guide[:, 3] + inv_square(omega));
  vector[rows(z)] v
    = z + scale .* (guide[:, 3] .* (guide[:, 1] + drift_sd * guide[:, 2]) + mu * inv_square(omega));
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v - soft + log(scale));
  return scale .* soft;
}
