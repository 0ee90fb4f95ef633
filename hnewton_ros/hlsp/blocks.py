"""Matrix-vector products over listed rows, four rows a pass.

The vector's length sets how many of the matrix's columns take part.
"""

from .kernels import inlined
from .structure import Floats, Indices, Matrix
from .vectors import add_combination, add_multiples, add_scaled, clear, dot, dots


@inlined
def dot_rows(out: Floats, matrix: Matrix, rows: Indices, vector: Floats) -> float:
    """out[k] = matrix[rows[k]] · vector. Returns out · out."""
    whole, square = len(rows) & ~3, 0.0
    for k in range(0, whole, 4):
        block = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]], matrix[rows[k + 3]]
        a, b, c, d = dots(vector, block)
        out[k], out[k + 1], out[k + 2], out[k + 3] = a, b, c, d
        square += (a * a + b * b) + (c * c + d * d)
    for k in range(whole, len(rows)):
        out[k] = dot(vector, matrix[rows[k]])
        square += out[k] ** 2
    return square


@inlined
def sum_rows(out: Floats, matrix: Matrix, rows: Indices, weights: Floats) -> None:
    """out = Σ weights[k] matrix[rows[k]]"""
    whole = len(rows) & ~3
    clear(out)
    for k in range(0, whole, 4):
        block = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]], matrix[rows[k + 3]]
        add_combination(out, (weights[k], weights[k + 1], weights[k + 2], weights[k + 3]), block)
    for k in range(whole, len(rows)):
        add_scaled(out, weights[k], matrix[rows[k]])


@inlined
def spread_row(matrix: Matrix, rows: Indices, weights: Floats, factor: float, row: Floats) -> None:
    """matrix[rows[k]] += factor weights[k] row"""
    whole = len(rows) & ~3
    for k in range(0, whole, 4):
        block = matrix[rows[k]], matrix[rows[k + 1]], matrix[rows[k + 2]], matrix[rows[k + 3]]
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        add_multiples(row, (factor * a, factor * b, factor * c, factor * d), block)
    for k in range(whole, len(rows)):
        add_multiples(row, (factor * weights[k],), (matrix[rows[k]],))


@inlined
def reflect_rows(
    matrix: Matrix, rows: Indices, normal: Floats, factor: float, scratch: Floats
) -> None:
    """Multiply the listed rows by I + factor normal normalᵀ."""
    sum_rows(scratch, matrix, rows, normal)
    spread_row(matrix, rows, normal, factor, scratch)
