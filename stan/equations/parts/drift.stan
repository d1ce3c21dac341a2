// Each population adds a random walk to y, which averages 0 over its broods:
//   walk ~ normal(the year before's walk, drift_sd)
//   drift_sd ~ gamma(2, 10)
data {
  vector[2] drift_sd_prior;  // shape and rate
}
parameters {
  real<lower=0> drift_sd;                    // the sd of a step
  matrix<multiplier=drift_sd>[Y, J] change;  // each year's step of each population's walk
}
transformed parameters {
  {
    vector[N] walk;
    vector[J] total = rep_vector(0, J), broods = rep_vector(0, J);
    for (i in 1:N) {
      walk[i] = sum(change[1:(year[i] - first_year + 1), population[i]]);
      total[population[i]] += walk[i];
      broods[population[i]] += 1;
    }
    expected += walk - total[population] ./ broods[population];
  }
}
model {
  to_vector(change) ~ normal(0, drift_sd);
  drift_sd ~ gamma(drift_sd_prior[1], drift_sd_prior[2]);
}
