// Changes of variable from near-standard-normal z to the slope b > 0. Each adds its log Jacobian, up
// to a constant. The guide's columns are a unit (about b's standard error), the least-squares
// position, an offset from it, a scale, and a squared knee.

// Below the knee, a small sigma pins a short series to its least-squares slope.
vector slope_position_lp(vector z, vector sigma, matrix guide) {
  if (max(guide[:, 5]) == 0) {
    return guide[:, 2] + guide[:, 3] + guide[:, 4] .* z;
  }
  vector[rows(z)] width = inv_sqrt(1 + guide[:, 5] ./ square(sigma));
  target += sum(log(width));
  return guide[:, 2] + width .* (width .* guide[:, 3] + guide[:, 4] .* z);
}

vector habitat_slope_lp(vector z, vector sigma, matrix guide) {
  vector[rows(z)] v = slope_position_lp(z, sigma, guide);
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft);
  return guide[:, 1] .* soft;
}

// A vague prior leaves ln(b) a long flat tail, which v = u - softplus(-u)^2 shortens.
vector vague_slope_lp(vector z, vector sigma, matrix guide) {
  vector[rows(z)] u = slope_position_lp(z, sigma, guide);
  vector[rows(z)] tail = log1p_exp(-u);
  vector[rows(z)] v = u - square(tail);
  vector[rows(z)] soft = log1p_exp(v);
  target += sum(v) - sum(soft) + sum(log1p(2 * tail .* inv_logit(-u)));
  return guide[:, 1] .* soft;
}
