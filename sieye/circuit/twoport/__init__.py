"""A passive model of a linear two-port, fitted to its S-parameters and written for ngspice."""
