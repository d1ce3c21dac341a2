data {
  array[K] vector[N] covariate;
}
working {
  for (k in 1:K) {
    height -= effect[k][population] .* covariate[k];
  }
}
