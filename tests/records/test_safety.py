import errno
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labs import make_study
from qoelab.playback.events import Quit
from qoelab.problems import UserError
from qoelab.records import event_log
from qoelab.records.file_mirror import FileMirror
from qoelab.records.files import safe_name
from qoelab.records.lock import participant_lock
from qoelab.records.reader import read_table
from qoelab.records.rescue import move_rescued_visits
from qoelab.records.text import lines
from qoelab.visit import progress
from virtual_visit import VirtualVisit, sources
from window_visit import rows_of


@pytest.fixture
def folder(tmp_path):
    return make_study(tmp_path, sources=sources(5), hrcs="hrc,initial_delay_s,repeats\nh,1,5")


def break_writes(monkeypatch, number, when):
    """Half of the data gets through, as on a disk that fills up."""
    write = FileMirror._write

    def failing(mirror, path, mode, data):
        if not when(path):
            return write(mirror, path, mode, data)
        write(mirror, path, mode, data[: len(data) // 2] if number == errno.ENOSPC else b"")
        raise OSError(number, "refused", str(path))

    monkeypatch.setattr(FileMirror, "_write", failing)


def answers(rows):
    return [(row["trial"], row["outcome"], bool(row["ovq.response"])) for row in rows]


WHOLE = [(str(number), "completed", True) for number in range(5)]


@pytest.mark.parametrize(("number", "suffixes"), [(errno.ENOSPC, ""), (errno.EACCES, ".csv")])
def test_a_full_disk_or_a_held_csv_is_told_and_made_good_when_it_ends(
    folder, monkeypatch, number, suffixes
):
    visit = VirtualVisit(folder)
    rows = visit.progress.rows
    break_writes(
        monkeypatch, number, lambda path: path.name.endswith(suffixes) and 1 < len(rows) < 4
    )
    assert answers(visit.run().rows) == WHOLE
    assert ["cannot be written" in visit.told[0], "whole again" in visit.told[-1]] == [True, True]
    assert not list(visit.csv.parent.glob("*.changed*"))


def test_a_folder_that_cannot_be_written_costs_nothing_even_across_a_restart(folder, tmp_path):
    home, spare = tmp_path / "data", tmp_path / "spare"
    home.write_text("a file is in the folder's place")
    first = VirtualVisit(folder, spares=[spare])

    def quit_after_2(kind, shown):
        if len(first.progress.rows) == 2:
            raise Quit

    first.station.before = quit_after_2
    assert f"A whole copy is in {spare}" in first.run().told[0]
    rest = VirtualVisit(folder, spares=[spare]).run()
    assert (rest.recorder.saved_in, answers(rest.rows)) == (spare, WHOLE)

    move_rescued_visits([home, spare], pytest.fail)
    home.unlink()
    move_rescued_visits([home, spare], print)
    assert answers(read_table(home / rest.csv.name)) == WHOLE
    assert not list(spare.iterdir())


@pytest.mark.posix
def test_nothing_is_written_into_a_file_that_another_program_is_just_saving(tmp_path):
    mirror = FileMirror([tmp_path], "visit", durable=False, tell=print)
    mirror.add(".csv", b"answers")
    mirror.sync()
    with (tmp_path / "visit.csv").open("wb") as theirs:
        mirror.sync()
        theirs.write(b"notes")
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert files == {"visit.csv": b"answers", "visit.csv.changed-1": b"notes"}


def test_a_csv_that_is_saved_over_in_mid_visit_is_set_aside_and_rebuilt(folder):
    visit = VirtualVisit(folder)
    edited = []

    def save_from_a_spreadsheet(kind, shown):
        if kind == "ask" and len(visit.progress.rows) == 2:
            edited.append(b"my notes;" + visit.csv.read_bytes())
            visit.csv.write_bytes(edited[0])

    visit.station.before = save_from_a_spreadsheet
    assert answers(visit.run().rows) == WHOLE
    assert [path.read_bytes() for path in visit.csv.parent.glob("*.changed-1")] == edited


HOLDER = """
import sys, pathlib
from qoelab.records.lock import participant_lock
with participant_lock([pathlib.Path(sys.argv[1])], "test", "P01"):
    print(flush=True)
    input()
"""


def test_two_processes_cannot_run_one_participant_and_a_kill_frees_the_name(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path], **pipes) as other:
        other.stdout.readline()
        with (
            pytest.raises(UserError, match="is already running"),
            participant_lock([tmp_path], "test", "p01"),
        ):
            pass
        with participant_lock([tmp_path], "test", "P02"):
            other.kill()
    with participant_lock([tmp_path], "test", "p01"):
        assert len(list(tmp_path.iterdir())) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", ["../../up", "/etc/x", "C:\\x", "CON.1", 'a:b*?<>|"', "..", "鱼" * 99]
)
def test_a_participants_name_stays_in_the_folder_and_in_the_data(folder, tmp_path, name):
    visit = VirtualVisit(folder, name, live=False).run()
    assert visit.csv.resolve().parent == tmp_path / "data"
    assert not set(visit.csv.name) & set('<>:"/\\|?*')
    assert visit.csv.name.split(".")[0].endswith(("0", *"123456789"))  # no device name before a dot
    assert {row["participant"] for row in visit.rows} == {name}


@given(st.text())
def test_any_text_makes_a_short_legal_part_of_a_file_name(text):
    name = safe_name(text)
    assert 0 < len(name.encode()) <= 60
    assert Path(name).name == name
    assert all(char not in '<>:"/\\|?*.' and ord(char) >= 32 for char in name)


awkward = st.text(
    st.sampled_from("=+-@'\",;\t\r\n é鱼1aSUM(") | st.characters(categories=["L", "N", "P", "S"])
)
cells = awkward.map(str.strip)


@given(st.lists(st.tuples(cells, cells), min_size=1, max_size=5), st.sampled_from(",\t"))
def test_what_is_written_is_read_back_and_is_never_a_formula(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.getbasetemp() / ("written.csv" if delimiter == "," else "written.tsv")
    table = [("n", "title", "typed"), *((str(n), *row) for n, row in enumerate(rows))]
    path.write_bytes(lines(table, delimiter).encode("utf-8-sig"))
    assert [(row["title"], row["typed"]) for row in read_table(path)] == rows
    for row in rows_of(path) if delimiter == "," else ():
        for cell in row.values():
            assert not cell.startswith(("=", "+", "-", "@")) or float(cell) is not None


def test_a_visit_collects_the_rows_of_its_log_once(tmp_path, monkeypatch):
    calls, saved_rows = [], event_log.saved_rows
    for module in (event_log, progress):
        monkeypatch.setattr(module, "saved_rows", lambda log: calls.append(1) or saved_rows(log))
    study = make_study(tmp_path, sources=sources(1), hrcs="hrc,initial_delay_s\na,1")
    assert len(VirtualVisit(study).run().rows) == len(calls) == 1
