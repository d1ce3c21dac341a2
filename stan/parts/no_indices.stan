working {
  vector[T] log_spawners = sampled_spawners;
}
