working {
  vector[T] fish = run;
  vector[B] log_recruits = log_run[brood_cells[1]];
}
