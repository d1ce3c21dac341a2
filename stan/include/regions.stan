// The density of a, up to a constant, where
//   a ~ normal(a_r, tau),  a_r ~ normal(a_0, tau_r),  a_0 ~ normal(top[1], top[2]),
// with a_r and a_0 integrated out. member[r, j] is 1 when population j is in region r, and
// members[r] counts them. With one region and tau_r = 0, a ~ normal(a_0, tau).
real pooled_normal(vector a, real tau, real tau_r, vector top, matrix member, vector members) {
  int R = rows(members);
  vector[R] a_mean = (member * a) ./ members;
  vector[R] precision = inv(square(tau_r) + square(tau) ./ members);
  vector[R] gap = a_mean - top[1];
  real total = sum(precision) + inv_square(top[2]);
  real within = dot_self(a - member' * a_mean) / square(tau);
  real shift = dot_product(precision, gap) / total;
  real between = dot_product(precision, square(gap - shift)) + square(shift / top[2]);
  return (R - rows(a)) * log(tau) + 0.5 * (sum(log(precision)) - log(total) - within - between);
}
