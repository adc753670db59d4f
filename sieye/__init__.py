"""Eye diagrams of nonlinear links with input jitter, from a few short ngspice runs."""
