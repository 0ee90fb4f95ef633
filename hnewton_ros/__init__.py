"""Whole-body control by the hierarchical Newton's method."""
