"""Local search for models that place points, and perhaps choose them, under many rows on pairs of points."""
