data {
  int<lower=0> N;                             // broods, in order of population and year
  int<lower=1> J;                             // populations
  array[N] int<lower=1, upper=J> population;  // each brood's population
  array[N] int year;                          // its brood year
  vector<lower=0>[N] spawners, recruits;
}
transformed data {
  vector[N] y = log(recruits ./ spawners);
}
