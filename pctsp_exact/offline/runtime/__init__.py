"""What a solve runs on and within: compiled kernels, cores and limits."""
