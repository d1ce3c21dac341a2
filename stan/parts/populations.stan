// Each z is near a standard normal, and maps to the parameter of the same name. A guide is a rough posterior,
// which changes the speed of sampling and never its result.
functions {
  #include include/sampling/spreads.stan
}
data {
  int<lower=1> J, R;       // populations and regions
  matrix[R, J] in_region;  // 1 where a population is in a region
  vector[J] n;             // each population's number of broods
}
