// Sums over flat arrays, for state_space.

// The sum of `values` over each column of a table of positions.
vector gather_sum(vector values, array[,] int table) {
  vector[size(table[1])] total = values[table[1]];
  for (k in 2:size(table)) total += values[table[k]];
  return total;
}

// The sums of consecutive groups of values, given the position of each group's last.
vector group_sums(vector values, array[] int last) {
  vector[size(last)] running = cumulative_sum(values)[last];
  return running - head(append_row(0, running), size(last));
}

// Independent estimates of a normal mean, each with its own variance. The mean, whose prior is
// Normal(prior[1], prior[2]), is integrated out.
real common_mean_lpdf(vector estimate, vector variance, vector prior) {
  vector[rows(estimate)] deviation = estimate - prior[1];
  vector[rows(estimate)] weight = inv(variance);
  real total = sum(weight) + inv_square(prior[2]);
  return 0.5 * (sum(log(weight)) - log(total) - dot_product(weight, square(deviation))
                + square(dot_product(weight, deviation)) / total);
}
