"""Samples and runs on the way out: npz, CSV and the folder of a run."""
