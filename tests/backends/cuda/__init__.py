"""The CUDA back end: on a real GPU if there is one, and on an emulated one if not."""
