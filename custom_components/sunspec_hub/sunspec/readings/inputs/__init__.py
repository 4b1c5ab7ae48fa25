"""Find the string or MPPT module that gives less than it should."""
