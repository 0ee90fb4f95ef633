"""Every shipped hierarchy and example runs, and the generated pages match the code."""

import json
import os
import re
import runpy

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML
from support.robots import ROOT, UR5, run

from hnewton_ros import Controller
from hnewton_ros.reference import generated_files
from hnewton_ros.starter import survey, write_document

HIERARCHIES = [
    path
    for folder in ("config", "examples")
    for path in sorted((ROOT / folder).rglob("*.yaml"))
    if re.search(r"^ *hierarchy:", path.read_text(encoding="utf-8"), re.MULTILINE)
]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(ROOT)))


@pytest.fixture(scope="module")
def schema():
    content = json.loads((ROOT / "docs" / "hierarchy.schema.json").read_text(encoding="utf-8"))
    Draft202012Validator.check_schema(content)
    return Draft202012Validator(content)


def test_the_search_finds_the_hierarchies():
    assert {"hrp2kai_pole", "hrp2kai_mocap", "jvrc1"} <= {path.stem for path in HIERARCHIES}


@each(HIERARCHIES)
def test_a_hierarchy_fits_the_schema_and_steps_through_its_phases(path, schema):
    schema.validate(YAML(typ="safe").load(path))
    controller = Controller.from_yaml(path)
    run(controller, 5 * controller.dt)
    while controller.next_phase():
        run(controller, 5 * controller.dt)


def parse_as_ros_parameters(path):
    """With rcl's own parser, which runs when a context starts."""
    import rclpy

    context = rclpy.Context()
    context.init(["--ros-args", "--params-file", str(path)], domain_id=1 + os.getpid() % 100)
    context.shutdown()


@pytest.mark.dds
@each([path for path in HIERARCHIES if ROOT / "config" in path.parents])
def test_a_hierarchy_under_config_is_a_ros_parameter_file(path):
    parse_as_ros_parameters(path)


@pytest.mark.dds
def test_a_starter_file_is_a_ros_parameter_file_until_a_list_mixes_types(tmp_path):
    path, text = tmp_path / "ur5.yaml", write_document(survey(str(UR5)))
    path.write_text(text)
    parse_as_ros_parameters(path)
    path.write_text(text + "    mixed: [1, 0.5]\n")
    with pytest.raises(RuntimeError, match="same type"):
        parse_as_ros_parameters(path)


@each(sorted(ROOT.glob("examples/*.py")))
def test_a_python_example_explains_itself(path, capsys):
    runpy.run_path(str(path), run_name="__main__")
    assert "held back by" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["reference.md", "hierarchy.schema.json"])
def test_a_generated_page_is_current(name):
    current = (ROOT / "docs" / name).read_text(encoding="utf-8") == generated_files()[name]
    assert current, "run: python -m hnewton_ros.reference docs"


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("kp:", "pk:"), ("kp: 9.0", "kp: -9.0"), ("[0.0, 0.0, 0.4]", "[0.4]"), ("robot:", "robt:")],
)
def test_the_schema_catches_a_mistake(schema, right, wrong):
    text = (ROOT / "examples" / "panda.yaml").read_text(encoding="utf-8").replace(right, wrong)
    data = YAML(typ="safe").load(text)
    assert not schema.is_valid(data)
    assert not schema.is_valid({"/**": {"ros__parameters": data}})
