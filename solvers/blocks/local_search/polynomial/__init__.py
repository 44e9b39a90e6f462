"""Local search on polynomials in integer variables, with the gain of every move kept up to date."""
