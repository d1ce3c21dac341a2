int<lower=1> R;  // regions
matrix[R, J] member;
vector<lower=1>[R] members;
vector[2] log_alpha_mean_prior, sigma_mean_prior, sigma_sd_prior;  // mean and sd
vector[2] log_alpha_sd_prior;  // shape and rate
matrix[J, 2] sigma_guide;
vector[2] tau_guide, omega_guide, sigma_mean_guide;  // centre and unit
