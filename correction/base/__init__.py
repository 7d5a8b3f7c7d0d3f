"""Arrays, hashes, n-gram counts and compiled kernels, on which every other folder builds."""
