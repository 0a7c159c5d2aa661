"""Frames, sparse matrices and graph objects, in and out."""
