"""What is said about a model or a search: its inspection, and its scores."""
