// Each population has its own rho, which is uniform from -1 to 1.
parameters {
  vector<lower=-1, upper=1>[J] rho;  // the share of a residual that carries over to the next year
}
transformed parameters {
  vector[J] population_rho = rho;
}
