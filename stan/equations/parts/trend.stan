// A region of three populations or more adds a shared trend to y:
//   trend ~ normal(trend_rho * the year before's trend, trend_sd), and is stationary
//   trend_rho ~ beta(2, 2)
//   trend_sd ~ gamma(2, 5)
data {
  int<lower=1> Q;                           // regions with a trend
  array[J] int<lower=0, upper=Q> trend_of;  // each population's, or 0
  vector[2] trend_rho_prior;                // the two shapes
  vector[2] trend_sd_prior;                 // shape and rate
}
parameters {
  matrix[Y, Q] trend;
  real<lower=0, upper=1> trend_rho;  // the share of the trend that carries over to the next year
  real<lower=0> trend_sd;            // the sd of its yearly innovations
}
transformed parameters {
  for (i in 1:N) {
    if (trend_of[population[i]] > 0) {
      expected[i] += trend[year[i] - first_year + 1, trend_of[population[i]]];
    }
  }
}
model {
  trend[1] ~ normal(0, trend_sd / sqrt(1 - square(trend_rho)));
  for (t in 2:Y) {
    trend[t] ~ normal(trend_rho * trend[t - 1], trend_sd);
  }
  trend_rho ~ beta(trend_rho_prior[1], trend_rho_prior[2]);
  trend_sd ~ gamma(trend_sd_prior[1], trend_sd_prior[2]);
}
