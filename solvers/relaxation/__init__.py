"""Linear rows that hold at every solution: envelopes, cuts from convexity, and safe bounds from them."""
