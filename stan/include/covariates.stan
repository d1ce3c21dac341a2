// Covariates, which join the columns of ar1.stan: 1, S, y, and then each covariate.

/** Where the product of columns i <= k is, among those of so many `columns`: 1*1, 1*2, ..., 2*2, 2*3, ... */
int product_column(int i, int k, int columns) {
  return (i - 1) * columns - (i * (i - 1)) %/% 2 + k;
}

/** The six products of 1, S and y, once each covariate times its effect is taken off y. */
matrix without_effects(matrix products, array[] vector effect) {
  int K = size(effect), J = rows(products), C = K + 3;
  vector[J] one_y = products[:, 3];
  vector[J] s_y = products[:, product_column(2, 3, C)];
  vector[J] y_y = products[:, product_column(3, 3, C)];
  for (k in 1:K) {
    one_y -= effect[k] .* products[:, 3 + k];
    s_y -= effect[k] .* products[:, product_column(2, 3 + k, C)];
    vector[J] change = effect[k] .* products[:, product_column(3 + k, 3 + k, C)]
                       - 2 * products[:, product_column(3, 3 + k, C)];
    for (i in 1:(k - 1)) {
      change += 2 * effect[i] .* products[:, product_column(3 + i, 3 + k, C)];
    }
    y_y += effect[k] .* change;
  }
  return append_col(append_col(products[:, 1:2], one_y),
                    append_col(products[:, product_column(2, 2, C)], append_col(s_y, y_y)));
}
