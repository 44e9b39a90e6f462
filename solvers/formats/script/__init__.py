"""Runs a user's Pyomo script in a child process, confined if need be, and answers its calls of a solver."""
