"""The null models."""
