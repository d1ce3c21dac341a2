// With few broods the trend can fit a short series exactly, and narrows as that series' sigma falls. So it is
// sampled about its posterior given the sigmas and the curves, which avoids a funnel.
data {
  array[Q] matrix[Y, N] in_year;           // 1 where a brood is of a region and year
  array[Q] matrix[Y * Y, J] information_on_trend;  // each population's, at a sigma of 1
  array[3] matrix[Y, Y] trend_roughness;   // the terms of the prior precision in 1, trend_rho and its square
}
working {
  vector[J] weight = inv_square(yearly_sd);
  vector[N] pull = weight[population] .* (height - (group_sums(height, first) ./ fmax(n, 1))[population]);
  matrix[Y, Y] prior_precision
    = (trend_roughness[1] + trend_rho * trend_roughness[2] + square(trend_rho) * trend_roughness[3])
      / square(trend_sd);
  for (r in 1:Q) {
    trend[:, r] = about_posterior_lp(z_trend[r], in_year[r] * pull,
                                     prior_precision + to_matrix(information_on_trend[r] * weight, Y, Y));
  }
  height -= append_row(0, to_vector(trend))[brood_trend];
}
