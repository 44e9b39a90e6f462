"""Local search with row weights on any problem: it needs no relaxation, only the values of the nodes."""
