import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qoelab.study.model import Stall, Switch
from qoelab.study.sheets import cells

TIMES = st.integers(1, 86_400_000).map(lambda ms: ms / 1000)
POSITIONS = st.lists(TIMES, unique=True, max_size=5).map(sorted)
LEVELS = st.sampled_from(["source", "360p", "2160p", "flat low"])
PIECES = [*"0159.,;:@-/ e\n²٣", " at ", "s", "ms", "e999", "never", "360p", "nan", "000"]
PARSERS = [
    cells.seconds,
    cells.delay,
    cells.bitrate,
    cells.frame_rate,
    cells.stalls,
    cells.quality,
    cells.yes_no,
    cells.whole(0, 10),
]


@pytest.mark.parametrize(
    "text", ["2.5", "2,5", "2.50", "2.5s", "2,5 S", "2.5\xa0sec", "2500 ms", "２.５", "25E-1"]
)
def test_seconds_take_decimal_commas_and_units(text):
    assert cells.seconds(text) == 2.5


@pytest.mark.parametrize("text", ["never", "Never", " NEVER ", "inf", "∞"])
def test_never_is_an_endless_delay(text):
    assert cells.delay(text) == math.inf


@pytest.mark.parametrize(
    "text",
    [
        "10 at 15; 2.5 at 30",
        "10@15;2.5@30",
        "10s at 15s; 2,5 s @ 30 s;",
        "2.5 AT 30; 10 At 15",
        "10 at 15, 2.5 at 30",
        "10 at 15\r\n2.5\xa0at\xa030",
        "10 at 15；2.5 at 30",
    ],
)
def test_stalls_are_length_then_position(text):
    assert cells.stalls(text) == (Stall(10, 15), Stall(2.5, 30))


@pytest.mark.parametrize("text", ["", "none", "-", "0"])
def test_no_stalls_may_be_spelled_out(text):
    assert cells.stalls(text) == ()


@pytest.mark.parametrize("text", ["360p; 720p at 4; 1080p at 8", "360P at 0;720p@4s;1080p @ 8,0 s"])
def test_quality_is_a_first_level_then_switches(text):
    assert cells.quality(text) == (Switch("360p", 0), Switch("720p", 4), Switch("1080p", 8))


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (cells.seconds, "1.5 min", 90),
        (cells.seconds, "0,125", 0.125),
        (cells.bitrate, "1500k", 1500),
        (cells.bitrate, "12\u202f500 kbps", 12500),
        (cells.bitrate, "1,5 Mbps", 1500),
        (cells.bitrate, "1.500 Mbps", 1500),
        (cells.frame_rate, "25 fps", 25),
        (cells.frame_rate, "12.5", Fraction(25, 2)),
        (cells.frame_rate, "29.97", Fraction(30000, 1001)),
        (cells.frame_rate, "23,98", Fraction(24000, 1001)),
        (cells.frame_rate, "60000/1001", Fraction(60000, 1001)),
        (cells.whole(16, 4320, "p"), "720p", 720),
        (cells.whole(0, 9), "3.0", 3),
        (cells.yes_no, "Yes", True),
        (cells.yes_no, "1.0", True),
        (cells.yes_no, "0.0", False),
        (cells.yes_no, "FALSE", False),
        (cells.name, " Cafe\u0301\xa0 007", "Café 007"),
    ],
)
def test_a_cell_gives_the_value_that_was_meant(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (cells.seconds, "1:30", "date or a time"),
        (cells.seconds, "02.05.2024", "date or a time"),
        (cells.seconds, "2-May", "date or a time"),
        (cells.seconds, "02. Mai", "date or a time"),
        (cells.seconds, "1,500", "could be 1500 or 1.500"),
        (cells.seconds, "−1", "out of range"),
        (cells.seconds, "86401", "Use 0 to 86400"),
        (cells.seconds, "1e999", "too large"),
        (cells.seconds, "nan", "not understood"),
        (cells.seconds, "never", "not understood"),
        (cells.seconds, "2²", "not understood"),
        (cells.bitrate, "16.000", "could separate thousands"),
        (cells.bitrate, "16.000 kbps", "could separate thousands"),
        (cells.whole(0, 9), "1.5", "not a whole number"),
        (cells.yes_no, "-1", "not known"),
        (cells.stalls, "10:15", "date or a time"),
        (cells.stalls, "10", "has no position"),
        (cells.stalls, "0 at 5", "is too short"),
        (cells.stalls, "2 at 0", "Add it to initial_delay_s"),
        (cells.stalls, "1 at 5; 2 at 5", "two stalls at one position"),
        (cells.quality, "720p at 4", "needs a first level"),
        (cells.quality, "360p; 720p", "needs a first level"),
        (cells.quality, "360p; 720p at 8; 480p at 4", "in the wrong order"),
        (cells.one_of("random", "fixed"), "fixd", 'Did you mean "fixed"'),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_cause(parse, text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)


def test_numbers_have_one_spelling():
    values = [None, math.inf, 0, 100, 0.1 + 0.2, cells.seconds("-0")]
    assert list(map(cells.format_number, values)) == ["", "never", "0", "100", "0.3", "0"]


@given(TIMES | st.sampled_from([0, math.inf]))
def test_a_spelled_delay_reads_back(delay_s):
    assert cells.delay(cells.format_number(delay_s)) == delay_s


@given(POSITIONS, st.data())
def test_spelled_stalls_read_back(positions, data):
    stalls = tuple(Stall(data.draw(TIMES), at_s) for at_s in positions)
    assert cells.stalls(cells.format_stalls(stalls)) == stalls


@given(POSITIONS, st.data())
def test_spelled_quality_reads_back(positions, data):
    quality = tuple(Switch(data.draw(LEVELS), at_s) for at_s in [0, *positions])
    assert cells.quality(cells.format_quality(quality)) == quality


@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_gives_a_value_or_a_remedy(text):
    for parse in PARSERS:
        message = None
        try:
            parse(text)
        except ValueError as error:
            message = str(error)
        assert message is None or message.startswith('"')


def test_what_a_chinese_keyboard_types_is_read():
    assert cells.seconds("\uff12\u3002\uff15秒") == 2.5
    assert cells.stalls("\uff11\u3000\uff41\uff54\u3000\uff12") == cells.stalls("1 at 2")
