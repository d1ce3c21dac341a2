// Changes of variable from near-standard-normal z to a > 0. Each adds its log Jacobian.
// z moves the line's height at the mean spawners, which is nearly independent of its slope.
// level = y_mean + b s_mean is the a that the data suggest, and weight = n / sigma^2 its precision.

// a given a normal(mu, tau) prior: precision-weighted, then kept positive by a softplus.
vector height_lp(vector z, vector level, vector weight, vector mu, real tau) {
  vector[rows(z)] scale = inv_sqrt(weight + inv_square(tau));
  vector[rows(z)] v = z + scale .* (weight .* level + mu * inv_square(tau));
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft) + sum(log(scale));
  return scale .* soft;
}

// The same where mu, a region's mean, is integrated out. The region's sum of z then also moves its
// populations together, so that a small tau makes no funnel.
vector pooled_height_lp(vector z, vector level, vector weight, real tau, vector top,
                        matrix member, vector members) {
  vector[rows(z)] total = weight + inv_square(tau);
  vector[rows(z)] vote = weight ./ total * inv_square(tau);
  vector[rows(members)] precision = member * vote + inv_square(top[2]);
  vector[rows(members)] stretch = inv_sqrt(precision .* members);
  vector[rows(members)] mu = (member * (vote .* level) + top[1] * inv_square(top[2])) ./ precision
                             + stretch .* (member * z);
  // The matrix determinant lemma, once for each region.
  target += sum(log1p(stretch .* (member * inv_sqrt(total)) * inv_square(tau)));
  return height_lp(z, level, weight, member' * mu, tau);
}
