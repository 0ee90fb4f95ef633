"""The tick against other controllers on the same motions."""
