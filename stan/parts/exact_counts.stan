data {
  vector[N] spawners, y;  // y = ln(recruits / spawners)
}
