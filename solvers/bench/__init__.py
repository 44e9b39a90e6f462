"""Runs pipelines, and SCIP as a peer, over a folder of models, and scores them."""
