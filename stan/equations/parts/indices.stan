// An index is proportional to spawners, with a scale for each span between its breaks:
//   ln(index) ~ normal(ln(scale) + ln(spawners), index_sd), or the sd that its CV gives
//   ln(scale) ~ normal(-1, 2)
//   index_sd ~ normal(0, 1), above 0
data {
  int<lower=1> I, spans, series;  // values, scales, and pairs of an index and a population
  array[I] int index_year, index_span, index_series;
  vector[I] index;                // a value of 0 means less than `smallest_index`
  vector[I] smallest_index;
  vector[I] stated_sd;            // 0 where no CV is given
}
parameters {
  vector[spans] log_scale;
  vector<lower=0>[series] index_sd;
}
model {
  for (i in 1:I) {
    real centre = log_scale[index_span[i]] + log(escapement[index_year[i]]);
    real spread = stated_sd[i] > 0 ? stated_sd[i] : index_sd[index_series[i]];
    if (index[i] > 0) {
      log(index[i]) ~ normal(centre, spread);
    } else {
      target += normal_lcdf(log(smallest_index[i]) | centre, spread);
    }
  }
  log_scale ~ normal(-1, 2);
  index_sd ~ normal(0, 1);
}
