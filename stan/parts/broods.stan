functions {
  #include include/sums.stan
}
data {
  int<lower=0> N;                             // broods, in order of population and year
  array[N] int<lower=1, upper=J> population;  // each brood's population
  array[J + 1] int first;                     // each population's first brood, then N + 1
}
