// Counts and ages have errors, after Fleischman et al. (2013):
//   a brood's shares by age ~ dirichlet(precision * maturity)
//   run = the sum of the fish that each brood sends back in that year
//   spawners = run * (1 - rate), and catch = run * rate
//   ln(count) ~ normal(ln(truth), sd), where sd^2 = ln(1 + cv^2)
//   logit(observed rate) ~ normal(logit(rate), 0.2)
//   fish aged ~ multinomial(the run's shares by age)
// With sampled ages, maturity is uniform and precision ~ lognormal(3, 1). Average ages fix maturity, and
// precision at 20. This form gives all populations the same number of ages; the one that runs does not.
data {
  int<lower=1> J, A;                 // populations and ages
  int<lower=0, upper=J> J_sampled;   // the populations with age samples, which come first
  array[J] simplex[A] average_ages;  // used for the others

  int<lower=1> T, B;                 // return years of all populations, and broods that return in them
  array[T, A] int parent;            // the brood whose fish come back in that year at each age
  array[B] int brood_population;
  array[T] vector[A] aged;           // the fish sampled at each age
  vector[T] rate_mean, rate_sd;      // the prior of logit(rate); with an sd of 0, the rate is uniform

  int<lower=1> O;                    // observations
  array[O] int<lower=1, upper=4> kind;  // 1 for spawners, 2 for catch, 3 for run and 4 for rate
  array[O] int observed_year;
  vector[O] observed, observed_sd;   // a count of 0 means fewer than `smallest_count`
  vector[T] smallest_count;

  int<lower=1> N;                    // the first N broods follow the curve, by population and year
  array[N] int population, year;
  array[N] int spawned;              // the return year in which each was spawned
  vector[J] usual_log_run;           // the others, spawned before the first year, are like the known runs
}
parameters {
  array[J_sampled] simplex[A] maturity;  // a population's mean shares by age
  vector<lower=0>[J_sampled] precision;  // how closely its broods keep to them
  vector[B] log_recruits;
  array[B] simplex[A] shares;            // each brood's shares by age
  vector<lower=0, upper=1>[T] rate;      // the exploitation rate
}
transformed parameters {
  matrix[T, A] fish;
  for (t in 1:T) {
    for (k in 1:A) {
      fish[t, k] = exp(log_recruits[parent[t, k]]) * shares[parent[t, k], k];
    }
  }
  vector[T] run = fish * rep_vector(1, A);
  vector[T] escapement = run .* (1 - rate);
  vector[N] spawners = escapement[spawned];
  vector[N] y = head(log_recruits, N) - log(spawners);
}
model {
  for (i in 1:O) {
    int t = observed_year[i];
    vector[3] truth = [escapement[t], run[t] * rate[t], run[t]]';
    if (kind[i] == 4) {
      logit(observed[i]) ~ normal(logit(rate[t]), observed_sd[i]);
    } else if (observed[i] > 0) {
      log(observed[i]) ~ normal(log(truth[kind[i]]), observed_sd[i]);
    } else {
      target += normal_lcdf(log(smallest_count[t]) | log(escapement[t]), observed_sd[i]);
    }
  }
  for (t in 1:T) {
    target += log(fish[t] / run[t]) * aged[t];  // multinomial, for counts that need not be whole
    if (rate_sd[t] > 0) {
      target += normal_lpdf(logit(rate[t]) | rate_mean[t], rate_sd[t]) - log(rate[t]) - log1m(rate[t]);
    }
  }
  for (i in 1:B) {
    int j = brood_population[i];
    if (i > N) {
      log_recruits[i] ~ normal(usual_log_run[j], 1.5);
    }
    if (j <= J_sampled) {
      shares[i] ~ dirichlet(precision[j] * maturity[j]);
    } else {
      shares[i] ~ dirichlet(20 * average_ages[j]);
    }
  }
  precision ~ lognormal(3, 1);
}
