functions {
  #include include/observations.stan
}
data {
  int<lower=1> T;  // return years of all populations
}
parameters {
  vector[T] sampled_spawners;  // on the log scale
}
