"""Mesh files, and a judge of collisions that uses only Pinocchio and Coal on the URDF's meshes."""

import itertools

import pinocchio as pin


def save_stl(path, triangles):
    corners = "outer loop\n" + "vertex {} {} {}\n" * 3 + "endloop"
    facets = [f"facet normal 0 0 0\n{corners.format(*t.ravel())}\nendfacet" for t in triangles]
    path.write_text("\n".join(["solid s", *facets, "endsolid s\n"]))
    return str(path)


class MeshJudge:
    """Watches all shapes that one joint does not connect, unless they touch at `start`.

    Pairs that the robot's SRDF disables are the maker's affair, and are not watched.
    """

    def __init__(self, robot, start):
        self.model, self.data = robot.model, robot.model.createData()
        self.shapes, parents = robot.geometry("collision"), robot.model.parents
        joints = [shape.parentJoint for shape in self.shapes.geometryObjects]
        links = [robot.model.frames[s.parentFrame].name for s in self.shapes.geometryObjects]
        pairs = [
            pin.CollisionPair(a, b)
            for (a, i), (b, j) in itertools.combinations(enumerate(joints), 2)
            if i not in (j, parents[j]) and j != parents[i]
            if frozenset((links[a], links[b])) not in robot.disabled_pairs
        ]
        self._watch(pairs)
        pin.computeCollisions(self.model, self.data, self.shapes, self.placed, start, False)
        results = zip(pairs, self.placed.collisionResults, strict=True)
        self._watch([pair for pair, result in results if not result.isCollision()])

    def collides(self, q):
        return pin.computeCollisions(self.model, self.data, self.shapes, self.placed, q, True)

    def _watch(self, pairs):
        self.shapes.removeAllCollisionPairs()
        for pair in pairs:
            self.shapes.addCollisionPair(pair)
        self.placed = self.shapes.createData()
