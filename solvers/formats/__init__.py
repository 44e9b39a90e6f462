"""Files in and out: .nl, Pyomo scripts, and results."""
