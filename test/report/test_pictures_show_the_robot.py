import numpy as np
import pinocchio as pin
import pytest

from hnewton_ros.report.picture import Painter
from hnewton_ros.report.raster import rasterise
from hnewton_ros.report.solids import robot_solids

URDF = """<robot name="post">
<link name="base"/>
<link name="arm"><visual><origin xyz="0 0 0.5"/><geometry>{shape}</geometry>
  <material name="green"><color rgba="0 1 0 1"/></material></visual></link>
<link name="tip"/>
<joint name="tilt" type="revolute"><parent link="base"/><child link="arm"/><axis xyz="1 0 0"/>
  <limit lower="-2" upper="2" velocity="1" effort="1"/></joint>
<joint name="end" type="fixed"><parent link="arm"/><child link="tip"/><origin xyz="0 0 1"/></joint>
</robot>"""


def post(shape='<box size="0.1 0.1 1"/>'):
    xml = URDF.format(shape=shape)
    model = pin.buildModelFromXML(xml)
    return model, pin.buildGeomFromUrdfString(model, xml, pin.GeometryType.VISUAL)


def pixels_where_strongest(image, channel):
    others = np.delete(image, channel, axis=2).max(axis=2).astype(int)
    return np.argwhere(image[:, :, channel] > others + 60)


def test_the_rasteriser_agrees_with_a_ray_cast_through_every_pixel():
    triangles = np.random.default_rng(0).uniform(-5, 35, (12, 3, 3))
    expected = np.full((20, 30), -1)
    for row, column in np.ndindex(expected.shape):
        depths = {}
        for index, (x, y, depth) in enumerate(triangles.transpose(0, 2, 1)):
            weights = np.linalg.solve([x, y, np.ones(3)], [column + 0.5, row + 0.5, 1])
            if weights.min() > 0:
                depths[index] = weights @ depth
        expected[row, column] = max(depths, key=depths.get, default=-1)
    assert np.array_equal(rasterise(triangles, 30, 20), expected)


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        ('<box size="0.1 0.2 1"/>', 0.02),
        ('<cylinder radius="0.1" length="1"/>', np.pi * 0.01),
        ('<sphere radius="0.5"/>', np.pi / 6),
    ],
)
def test_primitives_enclose_their_volume(shape, volume):
    (solid,) = robot_solids(*post(shape))
    assert np.linalg.det(solid.triangles).sum() / 6 == pytest.approx(volume, rel=0.02)


def test_a_mesh_with_two_materials_keeps_both_parts(tmp_path):
    (tmp_path / "parts.mtl").write_text("newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n")
    (tmp_path / "parts.obj").write_text(
        "mtllib parts.mtl\no parts\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 2\nv 1 0 2\nv 0 1 2\n"
        "usemtl red\nf 1 2 3\nusemtl blue\nf 4 5 6\n"
    )
    (solid,) = robot_solids(*post(f'<mesh filename="{tmp_path}/parts.obj"/>'))
    assert np.ptp(solid.triangles[:, :, 2]) == pytest.approx(2)


def test_the_picture_follows_the_joints_and_marks_the_target():
    painter = Painter(*post(), size=(120, 120), azimuth=0, elevation=5)
    upright, lying = painter.draw_series([np.zeros(1), np.array([-1.5])], [[], [[0, 1.2, 0.3]]])
    height, width = np.ptp(pixels_where_strongest(upright, 1), axis=0)
    assert height > 5 * width
    arm, marker = pixels_where_strongest(lying, 1), pixels_where_strongest(lying, 0)
    height, width = np.ptp(arm, axis=0)
    assert width > 4 * height
    assert marker[:, 1].min() > arm[:, 1].max()
    assert len(pixels_where_strongest(upright, 0)) == 0


def test_a_robot_without_shapes_is_drawn_as_a_skeleton():
    image = Painter(post()[0], size=(120, 120)).draw(np.zeros(1))
    assert np.ptp(np.argwhere(image.min(axis=2) < 150)[:, 0]) > 80
