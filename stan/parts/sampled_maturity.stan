data {
  int<lower=1> A;                       // ages of all populations
  int<lower=1> J_sampled, A_sampled;    // those with samples come first among the ages
  array[A_sampled] int age_group;       // each one's population, among those with samples
  array[A_sampled] int age_logit;       // its position among the logits, after a 0 for the youngest
  array[J_sampled + 1] int first_age;
  vector[A - A_sampled] fixed_weight;   // precision * maturity, for average ages
  matrix[J, A] has_age;                 // 1 where an age is a population's
}
parameters {
  vector[A_sampled - J_sampled] maturity_logit;
  vector[J_sampled] log_precision;
}
transformed parameters {
  vector[A_sampled] maturity = shares_of(append_row(0, maturity_logit)[age_logit], age_group, first_age);
  vector[A] age_weight = append_row(maturity .* exp(log_precision)[age_group], fixed_weight);
  vector[J] precision = has_age * age_weight;
}
model {
  log_precision ~ normal(3, 1);
  target += sum(log(maturity));  // maturity is uniform
}
