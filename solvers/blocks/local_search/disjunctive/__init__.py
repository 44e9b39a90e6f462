"""Search over the alternatives that big-M rows stand for. It finds solutions, and nothing is proved from it."""
