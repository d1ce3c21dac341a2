data {
  array[Q] matrix[Y, Y] trend_basis;
  array[Q] matrix[Y, 5] trend_guide;
}
working {
  for (r in 1:Q) {
    trend[:, r] = trend_lp(z_trend[r], trend_sd, trend_rho, trend_basis[r], trend_guide[r]);
  }
  height -= append_row(0, to_vector(trend))[brood_trend];
}
