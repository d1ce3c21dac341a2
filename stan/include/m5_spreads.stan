real tau = positive_lp(z_tau, tau_guide[1], tau_guide[2]);
real region_sd = positive_lp(z_region_sd, region_sd_guide[1], region_sd_guide[2]);
real habitat_sd = positive_lp(z_habitat_sd, habitat_sd_guide[1], habitat_sd_guide[2]);
real omega = positive_lp(z_omega, omega_guide[1], omega_guide[2]);
real sigma_mean = positive_lp(z_sigma_mean, sigma_mean_guide[1],
                              sqrt(square(sigma_mean_guide[2]) + square(omega) / J));
