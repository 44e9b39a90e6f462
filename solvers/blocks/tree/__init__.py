"""Branch-and-bound: the spatial tree with its bounding and branching, and the tree of NLPs."""
