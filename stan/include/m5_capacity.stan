vector[2] line = line_lp(z_line, habitat_sd, measured, habitat, intercept_prior, slope_prior, smax_guide);
vector[J] log_smax_mean = own_mean + line[1] * measured + line[2] * habitat;
vector[J] log_smax_sd = own_sd + habitat_sd * measured;
vector[J] log_smax = log_smax_lp(first_b, log_smax_mean, log_smax_sd, smax_guide);
vector[J] b = exp(-log_smax);
