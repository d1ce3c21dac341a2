int<lower=1> J;  // populations
vector<lower=0>[J] n;
vector[J] s_mean, y_mean, sxx, sxy, syy;
vector[J] log_beta_mean;
vector<lower=0>[J] log_beta_sd;
matrix[J, 5] slope_guide;
