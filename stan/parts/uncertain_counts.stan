// A precise count ties several broods together, so each return year's spawners, harvest and ages are sampled,
// and the broods are added up from them. The Jacobian from the log numbers at each age is 1.
data {
  vector[T] by_rate;                   // 1 where harvest is sampled as logit(rate), and 0 where as ln(catch)
  vector[T] uniform_rate;              // 1 where the rate has a uniform prior

  // A row for each observation, and for each normal prior on a rate.
  int<lower=0> O, Z;                   // the last Z of them are counts of zero: fewer than `observed`
  array[O] int observed_what;          // the position in `truth`
  vector[O] observed, observed_sd;

  int<lower=1> B, W;                   // broods, and the most ages of any population
  array[W, B] int brood_cells;         // each brood's positions in `fish`
  array[N] int spawned;                // the first N broods follow the curve: the year of their spawners
  vector[B - N] free_mean;             // the others have a prior of their own
}
parameters {
  vector[T] harvest;
}
transformed parameters {
  real counts_log_density;
  real free_broods_log_density;
}
working {
  vector[T] log_catch = harvest + by_rate .* log_spawners;
  vector[T] escapement = exp(log_spawners);
  vector[T] run = escapement + exp(log_catch);
  vector[T] log_run = log(run);
  vector[4 * T] truth
    = append_row(append_row(log_spawners, log_catch), append_row(log_run, log_catch - log_spawners));
  counts_log_density = observations_lpdf(observed | truth[observed_what], observed_sd, Z)
                       + uniform_rates_lpdf(log_catch | log_spawners, log_run, uniform_rate);
}
model {
  target += counts_log_density + free_broods_log_density;
}
