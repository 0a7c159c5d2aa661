"""Builds the native back end where there is no compiler, and the wheels of all platforms."""
