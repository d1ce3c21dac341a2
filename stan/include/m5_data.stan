int<lower=1> J;  // populations
vector<lower=0>[J] n;
vector[J] s_mean, y_mean;
#include include/pooled_data.stan
vector[2] region_sd_prior, habitat_sd_prior;  // shape and rate

vector<lower=0, upper=1>[J] measured;  // 1 for a population in the habitat regression
vector[J] habitat;                     // its centred ln(measure), or 0
vector[J] own_mean, own_sd;            // the prior of ln(Smax) of a population outside it, or 0
vector[2] intercept_prior, slope_prior;  // mean and sd

matrix[J, 5] slope_guide;
matrix[J, 4] smax_guide;
vector[2] region_sd_guide, habitat_sd_guide;
