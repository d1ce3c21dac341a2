// All populations share rho:
//   rho ~ normal(0, 0.5), between -1 and 1
data {
  vector[2] rho_prior;  // mean and sd
}
parameters {
  real<lower=-1, upper=1> rho;  // the share of a residual that carries over to the next year
}
transformed parameters {
  vector[J] population_rho = rep_vector(rho, J);
}
model {
  rho ~ normal(rho_prior[1], rho_prior[2]);
}
