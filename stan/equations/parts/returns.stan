// In a year whose whole run is unknown, the fish of some ages may be known:
//   ln(fish counted at an age) ~ normal(ln(truth), sd)
data {
  int<lower=1> F;  // such counts
  array[F] int returned_year, returned_age;
  vector[F] returned, returned_sd;
}
model {
  for (i in 1:F) {
    log(returned[i]) ~ normal(log(fish[returned_year[i], returned_age[i]]), returned_sd[i]);
  }
}
