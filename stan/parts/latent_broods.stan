working {
  vector[N] spawners = escapement[spawned];
  vector[N] y = head(log_recruits, N) - log_spawners[spawned];
  free_broods_log_density = -0.5 * dot_self((tail(log_recruits, B - N) - free_mean) / 1.5);
}
