parameters {
  vector[J] z_rho;
}
transformed parameters {
  vector[J] rho = tanh(z_rho);
  vector[J] population_rho = rho;
}
model {
  target += sum(log1m(square(rho)));  // the Jacobian
}
