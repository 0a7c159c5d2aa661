"""Batch runs, with real processes on loopback."""
