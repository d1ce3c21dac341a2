data {
  int<lower=1> A;        // ages of all populations
  vector[A] age_weight;  // precision * maturity
  vector[J] precision;
}
