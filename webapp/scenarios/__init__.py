"""What if? Versions of a model, sweeps, and what differs between runs."""
