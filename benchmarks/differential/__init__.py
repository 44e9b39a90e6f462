"""Tests the solver's claims on random models, against an evaluator that shares no code with it."""
