import pytest

from hnewton_ros.report.folder import report_folder


def contents(folder):
    return {str(p.relative_to(folder)): p.is_dir() or p.read_text() for p in folder.rglob("*")}


@pytest.fixture
def out(tmp_path):
    (tmp_path / "report.html").write_text("old")
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "old.mcap").write_text("old")
    return tmp_path


def test_a_finished_run_replaces_only_what_it_wrote(out):
    with report_folder(out) as folder:
        (folder / "report.html").write_text("new")
        (folder / "bag").mkdir()
        (folder / "bag" / "new.mcap").write_text("new")
    expected = {"report.html": "new", "notes.txt": "mine", "bag": True, "bag/new.mcap": "new"}
    assert contents(out) == expected


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_run_changes_nothing(out, failure):
    before = contents(out)
    for target in (out, out / "fresh"):
        with pytest.raises(failure), report_folder(target) as folder:
            (folder / "report.html").write_text("half")
            raise failure
    assert contents(out) == before


def test_a_file_in_the_way_is_refused(out):
    with pytest.raises(OSError, match="is a file"), report_folder(out / "notes.txt"):
        pass
    assert (out / "notes.txt").read_text() == "mine"
