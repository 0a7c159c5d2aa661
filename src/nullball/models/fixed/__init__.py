"""The fixed model."""
