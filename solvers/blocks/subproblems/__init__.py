"""What every other block works on: regions of the search space, and their convexification."""
