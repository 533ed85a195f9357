import os
from pathlib import Path

import pytest

from experimenter_window import ONE_TRIAL, Experimenter
from labs import make_study
from qoelab.commands import init
from window_visit import add_clips


@pytest.fixture
def user(make_desktop, tmp_path):
    """With PICTURES=DIR the screen is saved at some steps, and with QT_SCALE_FACTOR=2 scaled."""
    size = (1920, 1080) if os.environ.get("QT_SCALE_FACTOR") == "2" else (1366, 768)
    pictures = os.environ.get("PICTURES")
    return Experimenter(make_desktop(*size), tmp_path, pictures and Path(pictures))


@pytest.fixture
def lab(tmp_path):
    """With the shipped `demo`, and a study `tiny` of one short trial."""
    lab = tmp_path / "mon labo é"
    init.make_study(lab, "demo", "demo", as_workbook=False)
    hrcs = "hrc,initial_delay_s,stalls\nsecret,0.2,0.3 at 0.5"
    make_study(lab, "tiny", settings=ONE_TRIAL, sources=add_clips(lab, "a", 1), hrcs=hrcs)
    return lab
