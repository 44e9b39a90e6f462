"""MILPs that stand in for the problem: rounding with no-good cuts, elastic tangents, root cuts and rays."""
