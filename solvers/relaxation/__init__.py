"""What can be deduced about a problem without solving anything: presolve, bounds, convexity, envelopes."""
