"""What is stored: models, their runs, and everything that a run found."""
