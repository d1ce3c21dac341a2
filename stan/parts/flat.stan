functions {
  #include include/sampling/bounds.stan
}
parameters {
  vector[J] z_log_alpha, z_sigma;
}
transformed parameters {
  vector[J] log_alpha, sigma;
}
working {
  sigma = exp(each_between_lp(z_sigma, 0.5 * log((squares + 0.3) ./ n), inv_sqrt(2 * n), log(0.05), log(10)));
  log_alpha = each_between_lp(z_log_alpha, log_alpha_best, sigma ./ sqrt(information), 0, 4);
}
model {
  target += -0.5 * dot_product(log_alpha_precision, square(log_alpha - log_alpha_best));
}
