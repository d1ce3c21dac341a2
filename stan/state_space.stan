// state_space: an age-structured Ricker model of counts and ages that have errors.
// After Fleischman et al. (2013), pooled over populations.
//
//   ln(recruits / spawners) = log_alpha - beta * spawners + residual
//   residual ~ normal(rho * the brood before's residual, sigma), and is stationary
//   a brood's shares by age ~ dirichlet(precision * maturity)
//   run = the sum of the fish that each brood sends back in that year
//   spawners = run * (1 - rate), and catch = run * rate
//
//   ln(count) ~ normal(ln(truth), sd)       sd^2 = ln(1 + cv^2), for spawners, catch and run
//   logit(observed rate) ~ normal(logit(rate), 0.2)
//   fish aged ~ multinomial(the run's shares by age)
//
// One population:  log_alpha ~ normal(1.5, 2), and sigma ~ normal(0, 1).
// Several:         log_alpha ~ normal(log_alpha_mean, log_alpha_sd)
//                  log_alpha_mean ~ normal(1.5, 2), and log_alpha_sd ~ gamma(2, 3)
//                  sigma ~ lognormal(log_sigma_mean, log_sigma_sd)
//                  log_sigma_mean ~ normal(-0.5, 0.7), and log_sigma_sd ~ gamma(2, 5)
// Always:          rho ~ normal(0, 0.5), and beta is lognormal.
// Sampled ages:    maturity is uniform, and precision ~ lognormal(3, 1). Average ages fix maturity, and
//                  precision at 20.
// Bounds: log_alpha has none, sigma is above 0, and rho is between -1 and 1.
//
// A precise count ties several broods together, so this program samples each return year's spawners, harvest
// and ages, and adds up the broods from them. The Jacobian from the log numbers at each age is 1.
// log_alpha and log_alpha_mean are integrated out: models/state_space/draws.py draws them afterwards.
// equations/state_space.stan is the same model, plainly.
functions {
  #include include/state_space.stan
}
data {
  int<lower=1> J, T;  // populations, and return years of them all
  array[T] int year_population;

  // Harvest is sampled as ln catch in a year with a catch, and as logit U in the others (by_rate = 1).
  // Each of the two sampled quantities has at most one normal term. With none, its weight is 0.
  vector[T] by_rate;
  vector[T] spawners_mean, spawners_weight, harvest_mean, harvest_weight;  // a weight is 1 / sd
  vector[T] uniform_rate;  // 1 where U has a uniform prior
  int<lower=0> N_run, N_rate, N_zero;
  array[N_run] int run_year;
  vector[N_run] run_mean, run_sd;
  array[N_rate] int rate_year;  // a rate beside a catch
  vector[N_rate] rate_mean, rate_sd;
  array[N_zero] int zero_year;  // no spawners seen: fewer than exp(zero_mean)
  vector[N_zero] zero_mean, zero_sd;

  // Each year's commonest age is the base of the log-ratios of its other ages.
  int<lower=1> K, B, A;  // the most ages of any population; broods; ages of all populations
  int<lower=0> C, P;     // other ages of all years; broods that return partly outside the series
  array[C] int other_year, other_age;
  vector[C] other_aged;             // fish in the sample
  vector[T] aged;
  array[C] int link;                // with no samples, a brood's size moves the ratios of two years at once
  vector[C] link_weight;
  array[K - 1, T] int year_cells;   // positions among the other ages; C + 1 pads
  array[K, B] int brood_cells;      // among the commonest, other and unseen ages; T + C + P + 1 pads
  array[K, P] int unseen_ages;      // A + 1 pads
  array[B] int brood_population;
  vector[J] broods;
  vector[A] age_years;
  int<lower=0> J_sampled, A_sampled;  // those with samples come first among the ages
  array[A_sampled] int age_group, age_logit;
  array[J_sampled] int last_age;
  array[J] int precision_of;          // 1 for fixed_precision, or else 1 + the place among those sampled
  real<lower=0> fixed_precision;
  vector[A - A_sampled] fixed_weight;

  // The first M broods follow the curve, by population and year. The others have a prior of their own.
  int<lower=1> M, L;
  array[M] int spawned, previous;  // the first brood of a series is its own previous
  array[L] int first;
  array[J] int last_brood, last_first;
  vector[J] n, series;
  vector[B - M] free_mean;
  real<lower=0> free_sd;

  vector[J] log_beta_mean, log_beta_sd, beta_scale;
  vector[2] log_alpha_prior, log_alpha_sd_prior, rho_prior;
}
transformed data {
  int pooled = J > 1;
}
parameters {
  vector[T] log_spawners;
  vector[T] harvest;
  // The log-ratios, ln fish outside the series, the logits of maturity, and ln precision.
  // With one age there are none, and a spare keeps the vector from being empty.
  vector[C + P + A_sampled + (K == 1)] z_ages;
  vector[J] z_beta;                 // beta through a softplus
  vector[J] z_sigma;                // ln sigma about what the residuals say of it
  vector[1 + 3 * pooled] z_shared;  // atanh rho; then ln log_alpha_sd, log_sigma_mean and ln log_sigma_sd
}
model {
  vector[T] log_catch = harvest + by_rate .* log_spawners;
  vector[T] spawners = exp(log_spawners);
  vector[T] run = spawners + exp(log_catch);
  vector[T] log_run = log(run);

  // The counts, and the prior of U
  target += -0.5 * (dot_self((log_spawners - spawners_mean) .* spawners_weight)
                    + dot_self((harvest - harvest_mean) .* harvest_weight));
  if (N_run > 0) run_mean ~ normal(log_run[run_year], run_sd);
  if (N_rate > 0) rate_mean ~ normal(log_catch[rate_year] - log_spawners[rate_year], rate_sd);
  if (N_zero > 0) target += normal_lcdf(zero_mean | log_spawners[zero_year], zero_sd);
  target += dot_product(uniform_rate, log_spawners) + dot_product(uniform_rate, log_catch)
            - 2 * dot_product(uniform_rate, log_run);

  // The ages
  vector[B] log_recruits;
  if (K == 1) {
    log_recruits = log_run[brood_cells[1]];
    z_ages ~ std_normal();
  } else {
    vector[C] log_ratio = head(z_ages, C) - link_weight .* z_ages[link];  // triangular: its Jacobian is 1
    vector[P] log_unseen = segment(z_ages, C + 1, P);
    vector[C] ratio = exp(log_ratio);
    vector[T] commonest = run ./ (1 + gather_sum(append_row(ratio, 0), year_cells));
    vector[T] log_commonest = log(commonest);
    log_recruits = log(gather_sum(
        append_row(commonest[other_year] .* ratio, append_row(commonest, append_row(exp(log_unseen), 0))),
        brood_cells));

    vector[J] precision;
    vector[A] weight;  // precision * maturity
    if (J_sampled == 0) {
      precision = rep_vector(fixed_precision, J);
      weight = fixed_weight;
    } else {
      vector[J_sampled] log_precision = tail(z_ages, J_sampled);
      vector[A_sampled] odds
          = exp(append_row(0, segment(z_ages, C + P + 1, A_sampled - J_sampled))[age_logit]);
      vector[A_sampled] share = odds ./ group_sums(odds, last_age)[age_group];
      precision = append_row(fixed_precision, exp(log_precision))[precision_of];
      weight = append_row(share .* exp(log_precision)[age_group], fixed_weight);
      log_precision ~ normal(3, 1);
      target += sum(log(share));  // maturity is uniform
      // The multinomial
      target += dot_product(other_aged, log_ratio) + dot_product(aged, log_commonest)
                - dot_product(aged, log_run);
    }
    // The Dirichlet, with its Jacobian. A brood's unseen ages are one cell, with the sum of their weights.
    vector[P] unseen_weight = gather_sum(append_row(weight, 0), unseen_ages);
    target += dot_product(weight[other_age], log_ratio) + dot_product(unseen_weight, log_unseen)
              + dot_product(precision[year_population], log_commonest)
              - dot_product(precision[brood_population], log_recruits);
    if (J_sampled > 0) {
      target += dot_product(broods, lgamma(precision)) - dot_product(age_years, lgamma(weight))
                - sum(lgamma(unseen_weight));
    }
  }

  // The curve. Each population's residuals come down to the height of its line, the information on that
  // height, and a sum of squares. `extra` makes the first residual of a series stationary.
  real rho = tanh(z_shared[1]);
  real extra = 2 * rho * (1 - rho);
  vector[J] beta = beta_scale .* log1p_exp(z_beta);
  vector[M] y = head(log_recruits, M) + (beta[year_population] .* spawners - log_spawners)[spawned];
  vector[M] whitened = y - rho * y[previous];
  vector[J] information = square(1 - rho) * n + extra * series;
  vector[J] height
      = ((1 - rho) * group_sums(whitened, last_brood) + extra * group_sums(y[first], last_first))
        ./ information;
  vector[J] squares = group_sums(square(whitened), last_brood)
                      + extra * group_sums(square(y[first]), last_first) - information .* square(height);
  tail(log_recruits, B - M) ~ normal(free_mean, free_sd);

  // Sample ln sigma about the precision-weighted mean of its prior and of the residuals' own scatter.
  real centre = -0.5;
  real centre_weight = 2;
  if (pooled) {
    centre = z_shared[3];
    centre_weight = exp(-2 * z_shared[4]);
  }
  vector[J] scale = inv_sqrt(2 * (n - 1) + centre_weight);
  vector[J] log_sigma
      = scale .* (z_sigma + scale .* ((n - 1) .* log((squares + 0.3) ./ n) + centre_weight * centre));
  vector[J] variance = exp(2 * log_sigma);
  target += sum(log(scale)) + sum(log_inv_logit(z_beta)) + log1m(square(rho));  // Jacobians

  target += 0.5 * L * log1m(square(rho)) - dot_product(n - 1, log_sigma)
            - 0.5 * sum(squares ./ variance + log(information));
  beta ~ lognormal(log_beta_mean, log_beta_sd);
  rho ~ normal(rho_prior[1], rho_prior[2]);
  if (pooled) {
    real log_alpha_sd = exp(z_shared[2]);
    real log_sigma_sd = exp(z_shared[4]);
    height ~ common_mean(variance ./ information + square(log_alpha_sd), log_alpha_prior);
    log_alpha_sd ~ gamma(log_alpha_sd_prior[1], log_alpha_sd_prior[2]);
    log_sigma ~ normal(centre, log_sigma_sd);
    centre ~ normal(-0.5, 0.7);
    log_sigma_sd ~ gamma(2, 5);
    target += z_shared[2] + z_shared[4];
  } else {
    height ~ common_mean(variance ./ information, log_alpha_prior);
    target += sum(log_sigma - 0.5 * variance);  // sigma is half-normal
  }
}
