"""The estimator's inner loops, in C. `kernels.h` declares all that Python uses."""
