"""Random degenerate problems, and a check of optimality that shares nothing with the solver."""

import numpy as np
from scipy.optimize import nnls


def stack(levels):
    return [np.concatenate(part) for part in zip(*levels, strict=True)]


def violation(level, x):
    matrix, lower, upper = level
    return matrix @ x - np.clip(matrix @ x, lower, upper)


def optimality_gap(levels, x):
    """The worst miss of the KKT conditions over the levels, relative to the terms' size.

    x is optimal for a level when the normals of the rows above that it touches can cancel the
    level's gradient: outward normals for a bound, and either sense for a violated row.
    """
    normals, worst = [np.zeros_like(x)], 0.0
    reach = 1 + np.linalg.norm(x)
    for matrix, lower, upper in levels:
        lengths = np.linalg.norm(matrix, axis=1)
        missed = violation((matrix, lower, upper), x)
        scale = lengths.max(initial=0.0)
        if scale > 1e-13:
            gradient = matrix.T @ missed / (scale * (scale * reach + np.linalg.norm(missed)))
            worst = max(worst, nnls(np.transpose(normals), -gradient, maxiter=10_000)[1])
        for row, length, low, high in zip(matrix, lengths, lower, upper, strict=True):
            value, near = row @ x, 1e-9 * length * reach
            if length > 1e-13:
                outside = value > high + near or value < low - near
                if outside or value >= high - near:
                    normals.append(row / length)
                if outside or value <= low + near:
                    normals.append(-row / length)
    return worst


def random_row(rng, unknowns, earlier, whole):
    kind = rng.choice(7, p=[0.3, 0.15, 0.25, 0.12, 0.12, 0.03, 0.03])
    dense = rng.integers(-2, 3, unknowns) * 1.0 if whole else rng.normal(size=unknowns)
    if kind == 1:
        return dense * (rng.random(unknowns) < 0.3)
    if kind == 2:
        return np.eye(unknowns)[rng.integers(unknowns)] * rng.choice([1, 1, -1, 2])
    if kind in (3, 4) and earlier:
        a, b = (earlier[k] for k in rng.integers(len(earlier), size=2))
        return a if kind == 3 else a - 2 * b
    return dense * {5: 0.0, 6: 1e-17}.get(kind, 1.0)


def random_problem(rng, max_unknowns=12):
    """Bounds, repeated, dependent, zero and conflicting rows, many of them through one vertex."""
    unknowns, whole = rng.integers(1, max_unknowns + 1), rng.random() < 0.5
    vertex = rng.integers(-1, 2, unknowns) * 1.0
    rows, levels = [], []
    for _ in range(rng.integers(1, 7)):
        size = rng.integers(0, rng.choice([3, unknowns + 1, 2 * unknowns + 1]) + 1)
        for _ in range(size):
            rows.append(random_row(rng, unknowns, rows, whole))
        matrix = np.reshape(rows[len(rows) - size :], (size, unknowns))
        shift = rng.integers(-2, 3, size) * (rng.random(size) < rng.choice([0, 0.3, 1]))
        centre = matrix @ vertex + shift
        equal = rng.random(size) < rng.choice([0, 0.2, 1], p=[0.4, 0.4, 0.2])
        below, above = rng.choice([0, 0, 1, np.inf, np.inf], (2, size))
        above[(below == 0) & (above == 0)] = 2
        scale = rng.choice([1, 1, 1e-3, 1e3])
        lower, upper = centre - np.where(equal, 0, below), centre + np.where(equal, 0, above)
        matrix = matrix * np.where(np.abs(matrix).max(axis=1) < 1e-13, 1, scale)[:, None]
        levels.append((matrix, scale * lower, scale * upper))
    return levels


def moved(rng, levels):
    """The same rows with other bounds, as on a later tick."""
    shifts = [
        np.abs(matrix).max(initial=0) * rng.integers(-1, 2, len(matrix)) * rng.choice([0, 0.01, 1])
        for matrix, _, _ in levels
    ]
    return [(a, low + s, high + s) for (a, low, high), s in zip(levels, shifts, strict=True)]


def robot_problems(rng, ticks, joints=14, forces=12):
    """A drifting stack like a legged robot's, with a singular task and tiny Hessian rows."""

    def kinematic(rows):
        return np.hstack([rng.normal(size=(rows, joints)), np.zeros((rows, forces))])

    def equal(matrix, value):
        return matrix, value * np.ones(len(matrix)), value * np.ones(len(matrix))

    unit = np.eye(joints + forces)
    limits = np.r_[np.full(joints, 5.0), np.full(forces, np.inf)]
    bounds = unit, np.r_[-limits[:joints], np.zeros(forces)], limits
    dynamics = 10 * kinematic(8) + np.hstack([np.zeros((8, joints)), rng.normal(size=(8, forces))])
    weight = dynamics[:, joints:] @ (rng.random(forces) * (rng.random(forces) < 0.4))
    torque = np.r_[np.zeros(3), np.full(5, 20.0)]
    contacts, hand, gaze = kinematic(3), kinematic(3), kinematic(2)
    hand[2] = hand[0] + hand[1] + contacts[0]
    curvature = np.linalg.qr(rng.normal(size=(joints, joints)))[0] @ unit[:joints]
    curvature *= 10 ** rng.uniform(-5.5, -2, (joints, 1))
    goal, velocity = rng.normal(size=3), rng.normal(size=joints)
    for _ in range(ticks):
        goal, velocity = goal + rng.normal(size=3), velocity + rng.normal(size=joints)
        hessian = curvature[: rng.choice([0, joints // 2, joints])]
        yield [
            bounds,
            (dynamics, weight - torque, weight + torque),
            equal(contacts, 0.0),
            (unit[:joints], np.full(joints, -2.0), np.full(joints, 2.0)),
            equal(np.vstack([hand, hessian]), np.r_[goal, -hessian[:, :joints] @ velocity]),
            (gaze, goal[:2], goal[:2] + 1),
            equal(unit[:joints], -velocity),
            equal(unit[joints:], 0.0),
        ]
