// Sums over flat arrays.

/** The sum of `values` over each column of a table of positions. */
vector gather_sum(vector values, array[,] int table) {
  vector[size(table[1])] total = values[table[1]];
  for (k in 2:size(table)) total += values[table[k]];
  return total;
}

/** The sums of consecutive groups of values. Group j runs from first[j] to first[j + 1] - 1. */
vector group_sums(vector values, array[] int first) {
  int J = size(first) - 1;
  vector[J + 1] running = append_row(0, cumulative_sum(values))[first];
  return tail(running, J) - head(running, J);
}

/** The softmax of the logits within each of those groups. */
vector shares_of(vector logits, array[] int group, array[] int first) {
  vector[rows(logits)] odds = exp(logits);
  return odds ./ group_sums(odds, first)[group];
}
