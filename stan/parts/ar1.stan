// Taking the carry-over out of each height leaves independent innovations. Broods of one population that
// follow the same gap have the same kind of link to the brood before.
data {
  int<lower=1> L;                // kinds of link
  array[L] int link_population;
  vector[L] gap;                 // its steps
  vector[L] follows;             // 0 for the first brood of a series, and otherwise 1
  vector[L] links;               // how many broods have it
  array[J + 1] int first_link;   // each population's first kind, then L + 1
  array[N] int brood_link;       // each brood's kind
  array[N] int previous;         // the brood before it, or itself
}
transformed parameters {
  vector[L] carry = follows .* pow(population_rho[link_population], gap);
  vector[L] whitening = sqrt((1 - square(population_rho))[link_population] ./ (1 - square(carry)));
}
working {
  vector[N] innovation = whitening[brood_link] .* (height - carry[brood_link] .* height[previous]);
  vector[L] loading = whitening .* (1 - carry);  // of log_alpha, on an innovation
  vector[J] information = group_sums(links .* square(loading), first_link);
  log_alpha_best = group_sums(loading[brood_link] .* innovation, first) ./ (information + (1 - fmin(n, 1)));
  squares = group_sums(square(innovation), first) - information .* square(log_alpha_best);
}
model {
  target += dot_product(links, log(whitening));
}
