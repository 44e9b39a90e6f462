"""Local NLP solves: their starts and engines, the completion of integers, and dives."""
