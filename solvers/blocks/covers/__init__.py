"""Undercover's parts: covers, their reference points, fix-and-propagate, and the sub-MIP that is left."""
