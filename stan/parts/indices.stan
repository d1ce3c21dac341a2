// In a year that has an index and no whole count, the sampler moves ln(scale * spawners). The Jacobian is 1.
data {
  int<lower=1> I, spans, series;  // values, scales, and pairs of an index and a population
  int<lower=0> index_zeros;       // the last values are zeros: less than `log_index`
  array[I] int index_year, index_span, index_series;
  vector[I] log_index;
  vector[I] stated_sd, unstated;  // the sd that a CV gives, or 0; and 1 where there is no CV
  array[T] int year_span;         // the position of such a year's scale, after a 0 for the other years
}
parameters {
  vector[spans] log_scale;
  vector[series] z_index_sd;
}
transformed parameters {
  vector[series] index_sd = each_positive_lp(z_index_sd, rep_vector(0.2, series));
  real indices_log_density;
}
working {
  vector[T] log_spawners = sampled_spawners - append_row(0, log_scale)[year_span];
  vector[I] spread = stated_sd + unstated .* index_sd[index_series];
  indices_log_density
    = observations_lpdf(log_index | log_scale[index_span] + log_spawners[index_year], spread, index_zeros)
      - sum(log(head(spread, I - index_zeros)));
}
model {
  target += indices_log_density;
  log_scale ~ normal(-1, 2);
  index_sd ~ normal(0, 1);
}
