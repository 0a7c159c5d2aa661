"""The packages, in fresh environments. These tests download, and scripts/test-release runs them."""
