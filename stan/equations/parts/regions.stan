data {
  int<lower=1> R;                         // regions
  array[J] int<lower=1, upper=R> region;  // each population's region
}
