"""The CPU kernels, built as a program of their own with other compilers and flags."""
