#include include/spreads.stan
#include include/slopes.stan

// The rows give each a the log likelihood -weight (a - level)^2 / 2. Return its integral, up to a constant,
// over  a ~ normal(a_r, tau),  a_r ~ normal(a_0, tau_r)  and  a_0 ~ normal(top[1], top[2]),  in turn.
// member[r, j] is 1 when population j is in region r.
real integrated_productivity(vector level, vector weight, real tau, real tau_r, vector top, matrix member) {
  vector[rows(level)] kept = inv(1 + square(tau) * weight);
  vector[rows(level)] vote = kept .* weight;
  vector[rows(level)] pull = vote .* (level - top[1]);
  vector[rows(member)] region_vote = member * vote;
  vector[rows(member)] region_pull = member * pull;
  vector[rows(member)] region_kept = inv(1 + square(tau_r) * region_vote);
  real precision = dot_product(region_kept, region_vote) + inv_square(top[2]);
  return 0.5 * (sum(log(kept)) - dot_product(pull, level - top[1])
                + sum(log(region_kept)) + square(tau_r) * dot_product(region_kept, square(region_pull))
                - log(precision) + square(dot_product(region_kept, region_pull)) / precision);
}

// The next two are changes of variable from near-standard-normal z, and add their log Jacobians. Their
// guide says that the rows give ln(Smax) a log likelihood of about  guide[, 1] u - guide[, 2] u^2 / 2.

// The habitat regression's intercept and slope, scaled by their posterior given its scatter.
vector line_lp(vector z, real scatter, vector measured, vector x, vector intercept_prior, vector slope_prior,
               matrix guide) {
  vector[rows(x)] kept = measured ./ (1 + square(scatter) * guide[:, 2]);
  vector[rows(x)] pull = kept .* guide[:, 1];
  vector[rows(x)] weight = kept .* guide[:, 2];
  real first = sum(weight) + inv_square(intercept_prior[2]);
  real level = (sum(pull) + intercept_prior[1] * inv_square(intercept_prior[2])) / first;
  real link = dot_product(weight, x);
  real second = dot_product(weight, square(x)) + inv_square(slope_prior[2]) - square(link) / first;
  real slope = (dot_product(pull, x) + slope_prior[1] * inv_square(slope_prior[2]) - link * level) / second
               + z[2] / sqrt(second);
  target += -0.5 * log(first * second);
  return [level - slope * link / first + z[1] / sqrt(first), slope]';
}

// ln(Smax) under a normal(mu, sd) prior that moves. `fixed` is b as sampled under a prior that does not,
// where ln(Smax) has about the mean guide[, 3] and the sd guide[, 4].
vector log_smax_lp(vector fixed, vector mu, vector sd, matrix guide) {
  vector[rows(mu)] log_fixed = log(fixed);
  vector[rows(mu)] precision = inv(square(sd));
  vector[rows(mu)] scale = inv_sqrt(guide[:, 2] + precision);
  target += sum(log(scale) - log_fixed);
  return scale .* (scale .* (guide[:, 1] + mu .* precision) - (log_fixed + guide[:, 3]) ./ guide[:, 4]);
}
