from qoelab.export.playlist import make_playlist
from qoelab.load import load_study
from qoelab.study.lab import SHIPPED
from qoelab.study.planning.plan import make_plan


def test_an_export_warns_that_the_slider_is_left_out():
    plan = make_plan(load_study(SHIPPED / "conditions" / "continuous"), "P01")
    assert '"qoe" is left out, as a file has no slider' in str(make_playlist(plan).warnings[0])
