data {
  int first_year;
  int<lower=1> Y;  // brood years from the first to the last
}
