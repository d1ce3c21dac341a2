// korman's changes of variable. Each adds its log Jacobian, up to a constant. The spreads come last,
// each scaled by its posterior given the lines, so that no funnel forms: not even for a single pair.

// ln(a), where a = unit * softplus(v) follows the line's height at the mean spawners. The guide's
// columns are the unit, v's centre at b = 0, its change with b, and how much to shorten the lower tail.
vector log_height_lp(vector z, vector b, matrix guide) {
  vector[rows(z)] u = z + guide[:, 2] + guide[:, 3] .* b;
  vector[rows(z)] tail = guide[:, 4] .* exp(-u);
  vector[rows(z)] v = u - tail;
  vector[rows(z)] held = fmax(v, -30);  // below this, ln(softplus(v)) is v
  vector[rows(z)] soft = log1p_exp(held);
  vector[rows(z)] log_soft = log(soft) + v - held;
  target += sum(log1p(tail) + v - soft - log_soft);
  return log(guide[:, 1]) + log_soft;
}

// Given the sum of squares, 1 / sigma is about (sqrt(n) + z) / sqrt(squares), bent to keep its bounds.
vector bounded_sigma_lp(vector z, vector squares, vector n, vector bounds) {
  real width = inv(bounds[1]) - inv(bounds[2]);
  vector[rows(z)] scale = inv_sqrt(1 + square(width) * squares);
  vector[rows(z)] v = z + sqrt(n) - 1;
  vector[rows(z)] soft = log1p_exp(v);
  vector[rows(z)] sigma = inv(inv(bounds[2]) - width * expm1(-scale .* soft));
  target += sum(2 * log(sigma) + log(scale) - scale .* soft + v - soft);
  return sigma;
}

// Given x, the precision of x ~ normal(mu, tau^-1/2) is nearly gamma, so its root is nearly normal.
real precision_lp(real z, vector x, vector mu_prior, vector tau_prior) {
  int J = rows(x);
  real rate = 2 * tau_prior[2] + dot_self(x - mean(x))
              + square(mean(x) - mu_prior[1]) / (inv(J) + square(mu_prior[2]));
  real v = z + sqrt(2 * tau_prior[1] + J) - 1;
  real soft = log1p_exp(v);
  target += log(soft / rate) + v - soft;
  return square(soft) / rate;
}

// Given x and tau, mu is exactly normal.
real mean_lp(real z, vector x, real tau, vector mu_prior) {
  real scale = inv_sqrt(rows(x) * tau + inv_square(mu_prior[2]));
  target += log(scale);
  return scale * (z + scale * (tau * sum(x) + mu_prior[1] * inv_square(mu_prior[2])));
}
