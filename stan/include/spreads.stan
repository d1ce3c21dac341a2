// Changes of variable from near-standard-normal z to spreads. Each adds its log Jacobian, up to a
// constant. The guides come from the data, and affect speed alone, never the posterior.

// unit * softplus(centre / unit + z): linear above the unit and exponential below it, so neither
// side is a wall.
real positive_lp(real z, real centre, real unit) {
  real v = centre / unit + z;
  real soft = log1p_exp(v);
  target += log(unit) + v - soft;
  return unit * soft;
}

// Independent residual sds. The guide's columns are a unit, a centre and a scale.
vector sigma_lp(vector z, matrix guide) {
  vector[rows(z)] v = guide[:, 2] + guide[:, 3] .* z;
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft);
  return guide[:, 1] .* soft;
}

// Residual sds that share normal(mu, omega): centred where the data outweigh omega and non-centred
// where they do not. The guide's columns are the data's own ln(sigma), and its precision.
vector pooled_sigma_lp(vector z, real mu, real omega, matrix guide) {
  real square_size = square(mu) + square(omega);
  real prior_precision = square_size / square(omega);
  vector[rows(z)] scale = inv_sqrt(guide[:, 2] + prior_precision);
  vector[rows(z)] log_sigma
    = scale .* (z + scale .* (guide[:, 1] .* guide[:, 2] + 0.5 * log(square_size) * prior_precision));
  target += sum(log_sigma) + sum(log(scale));
  return exp(log_sigma);
}
