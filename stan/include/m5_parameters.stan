vector[J] z_b, z_sigma;
vector[2] z_line;
real z_tau, z_omega, z_sigma_mean, z_region_sd, z_habitat_sd;
