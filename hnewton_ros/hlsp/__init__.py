"""Hierarchical least squares: arrays in, arrays out."""

from .solver import Solution, Solver

__all__ = ["Solution", "Solver"]
