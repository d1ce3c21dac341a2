data {
  int<lower=1> F;              // counts of one age, in years whose whole run is unknown
  array[F] int returned_cell;  // the position in `fish`
  vector[F] log_returned, returned_sd;
}
transformed parameters {
  real returns_log_density;
}
working {
  returns_log_density = observations_lpdf(log_returned | log(fish[returned_cell]), returned_sd, 0);
}
model {
  target += returns_log_density;
}
