// Each year's commonest age is the base of the log-ratios of its other ages. A brood's ages that return
// outside the series are one more cell, whose Dirichlet weight is the sum of theirs.
data {
  int<lower=1> C, P;                   // other ages of all years; broods that return partly outside the series
  array[C] int other_year, other_age;  // each other age's year, and its position among the ages
  array[W - 1, T] int year_cells;      // each year's positions among the other ages; C + 1 pads
  array[W, P] int unseen_ages;         // A + 1 pads
  vector[C] other_aged;                // the fish of that age in the sample
  vector[T] aged;                      // the fish in the whole sample
  array[C] int link;                   // with no samples, a brood's size moves the ratios of two years at once
  vector[C] link_weight;
  array[T] int year_population;
  array[B] int brood_population;
  vector[J] all_broods;                // how many each population has
  vector[A] age_years;                 // how many years have each age
}
parameters {
  vector[C] sheared_ratio;
  vector[P] log_unseen;
}
transformed parameters {
  real samples_log_density = 0;  // the multinomial
  real shares_log_density;       // the Dirichlet, with its Jacobian
}
working {
  vector[C] log_ratio = sheared_ratio - link_weight .* sheared_ratio[link];  // triangular: the Jacobian is 1
  vector[C] ratio = exp(log_ratio);
  vector[T] commonest = run ./ (1 + gather_sum(append_row(ratio, 0), year_cells));
  vector[T] log_commonest = log(commonest);
  vector[C + T + P + 1] fish
    = append_row(commonest[other_year] .* ratio, append_row(commonest, append_row(exp(log_unseen), 0)));
  vector[B] log_recruits = log(gather_sum(fish, brood_cells));

  if (max(aged) > 0) {
    samples_log_density = dot_product(other_aged, log_ratio) + dot_product(aged, log_commonest)
                          - dot_product(aged, log_run);
  }
  vector[P] unseen_weight = gather_sum(append_row(age_weight, 0), unseen_ages);
  shares_log_density = dot_product(age_weight[other_age], log_ratio) + dot_product(unseen_weight, log_unseen)
                       + dot_product(precision[year_population], log_commonest)
                       - dot_product(precision[brood_population], log_recruits)
                       + dot_product(all_broods, lgamma(precision))
                       - dot_product(age_years, lgamma(age_weight)) - sum(lgamma(unseen_weight));
}
model {
  target += samples_log_density + shares_log_density;
}
