import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

from qoelab.records.columns import ANSWER, FIELDS

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "qoelab"
ORDER = ["problems", "limits", "tables", "study", "media", "playback", "records", "trials", "load"]
ORDER += ["visit", "stations", "export", "analysis", "commands", "experimenter", "console", "cli"]
WINDOW_LIBRARIES = {"psychopy", "pyglet", "OpenGL", "sounddevice"}
SHARED_BY_ALL_STATIONS = {"timeline", "evidence", "events", "verdicts"}


def modules_of(part):
    return [*(PACKAGE / part).rglob("*.py"), *PACKAGE.glob(f"{part}.py")]


def nodes_of(path):
    return ast.walk(ast.parse(path.read_bytes()))


def imports_of(*paths):
    """Each as its dotted parts."""
    for node in (node for path in paths for node in nodes_of(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


def imported_from(package, part):
    """The modules of `package` that `part` imports."""
    return {name[2] for name in imports_of(*modules_of(part)) if name[:2] == ["qoelab", package]}


def test_every_part_of_the_package_has_a_place_in_the_order():
    parts = {path.stem for path in PACKAGE.glob("[a-z]*") if path.name != "py.typed"}
    assert parts <= set(ORDER)


@pytest.mark.parametrize("part", ORDER)
def test_a_part_imports_only_earlier_ones(part):
    names = imports_of(*modules_of(part))
    ours = {name[1] for name in names if name[0] == "qoelab" and len(name) > 1}
    assert ours & set(ORDER) <= set(ORDER[: ORDER.index(part) + 1])


def test_only_the_window_station_and_the_experimenters_windows_import_psychopy():
    allowed = {*modules_of("stations/window"), *modules_of("console")}
    others = set(PACKAGE.rglob("*.py")) - allowed
    assert not WINDOW_LIBRARIES & {name[0] for name in imports_of(*others)}


@pytest.mark.parametrize("part", ["records", "trials", "visit"])
def test_the_procedure_knows_no_flips_decoders_or_sound(part):
    assert imported_from("playback", part) <= SHARED_BY_ALL_STATIONS


@pytest.mark.parametrize("part", ["load", "visit", "stations", "export", "commands"])
def test_a_kind_of_trial_is_asked_and_never_named(part):
    assert imported_from("trials", part) <= {"kinds", "single", "course"}


def test_only_the_kinds_of_trial_branch_on_a_sequence():
    for path in {*PACKAGE.rglob("*.py")} - {*modules_of("trials"), *modules_of("analysis")}:
        assert not re.search(r'presentation [!=]= "sequence"', path.read_text("utf-8")), path


def test_only_the_kinds_of_trial_branch_on_the_method():
    for path in {*PACKAGE.rglob("*.py")} - {*modules_of("trials")}:
        assert not re.search(r"settings\.method\b", path.read_text("utf-8")), path


def test_only_the_table_reader_reads_tables():
    readers = r"csv\.(reader|DictReader)|read_csv\(|read_excel\(|load_workbook\("
    # media/metrics reads only the log that ffmpeg has just written.
    for path in {*PACKAGE.rglob("*.py")} - {*modules_of("tables"), *modules_of("media/metrics")}:
        code = re.sub(">>>.*", "", path.read_text("utf-8"))
        assert not re.search(readers, code), path


def test_no_folder_is_crowded():
    sizes = {path.parent: len([*path.parent.glob("[a-z]*.py")]) for path in PACKAGE.rglob("*.py")}
    assert {folder.name: size for folder, size in sizes.items() if size > 16} == {}


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in PACKAGE.rglob("*.py"):
        for node in nodes_of(path):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path.name)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_the_data_dictionary_is_the_declaration_of_the_columns():
    text = (
        (ROOT / "docs" / "reference" / "data.md").read_text(encoding="utf-8").split("| column |")[1]
    )
    documented = dict(re.findall(r"^\| `(\S+)` \| (.*) \|$", text, re.MULTILINE))
    declared = {field.name: field.meaning for field in FIELDS}
    declared |= {f"QUESTION.{field.name}": field.meaning for field in ANSWER}
    assert documented == declared, "Run scripts/data_dictionary.py."
