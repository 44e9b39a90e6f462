"""What runs when: plans, the registry of heuristics, the scheduler and `auto`."""
