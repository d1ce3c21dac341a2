int<lower=0> n;  // broods

// The n rows rotated into 6 with the same sums of squares and products: the R of their QR decomposition.
vector[6] one;  // 1
vector[6] S;    // spawners
vector[6] F;    // 1 for a treated brood
vector[6] FS;   // F·S
vector[6] I;    // the index
vector[6] y;    // ln(R/S)

// The priors' bounds, in the order of theta.
int<lower=3, upper=5> K;
vector[K] lo;
vector[K] hi;
vector[2] log_sigma_bounds;

// Roughly where the posterior is. These change the sampler's speed, not the posterior.
vector[K] centre;
matrix[K, K] L;
vector[2] log_sigma_guess;
