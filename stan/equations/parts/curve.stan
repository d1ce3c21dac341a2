// The curve:
//   y = ln(recruits / spawners) = log_alpha - density_dependence(beta * spawners) + residual
transformed parameters {
  vector[N] expected = log_alpha[population] - density_dependence(beta[population] .* spawners);
}
