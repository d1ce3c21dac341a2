data {
  vector[2] rho_prior;  // mean and sd
}
parameters {
  real z_rho;
}
transformed parameters {
  real rho = tanh(z_rho);
  vector[J] population_rho = rep_vector(rho, J);
}
model {
  rho ~ normal(rho_prior[1], rho_prior[2]);
  target += log1m(square(rho));  // the Jacobian
}
