// A brood's height is log_alpha plus its residual. The heights give log_alpha_best and log_alpha_precision,
// which are what the broods alone say of log_alpha, and `squares`, their scatter about that best value.
transformed parameters {
  vector[J] log_alpha_best, log_alpha_precision, squares;
}
working {
  vector[N] height = y + density_dependence(beta[population] .* spawners);
}
