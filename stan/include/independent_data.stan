vector[2] log_alpha_prior, sigma_prior;  // mean and sd
matrix[J, 3] sigma_guide;
