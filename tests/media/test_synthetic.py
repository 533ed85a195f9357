from __future__ import annotations

import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from numpy.typing import NDArray

from qoelab.media import synthetic
from qoelab.media.synthetic import music, scenes
from qoelab.media.synthetic.compose import Cel, Frame
from qoelab.media.synthetic.layers import LayerStack


def picture(stack: LayerStack, time_s: float) -> NDArray[np.float64]:
    return stack.picture(time_s).astype(np.float64)


@pytest.fixture(scope="module")
def stacks() -> dict[str, LayerStack]:
    return {name: scenes.build(name, 0, 256, 144) for name in synthetic.SCENES}


@pytest.fixture(scope="module")
def clip(tmp_path_factory: pytest.TempPathFactory) -> Path:
    target = tmp_path_factory.mktemp("synthetic") / "planet.mp4"
    synthetic.render("planet-144p", 4.11, target)
    return target


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("reef", (1280, 720)),
        ("reef-7", (1280, 720)),
        ("reef-7-1080p", (1920, 1080)),
        ("reef-480p", (854, 480)),
    ],
)
def test_the_name_gives_the_size(name: str, size: tuple[int, int]) -> None:
    assert synthetic.describe(name) == synthetic.Synthetic(*size, Fraction(30))


@pytest.mark.parametrize(
    "name", ["", "desert", "reef-", "reef-721p", "reef-142p", "reef-2162p", "reef-720p-7"]
)
def test_an_unknown_name_is_refused_with_the_choices(name: str) -> None:
    with pytest.raises(KeyError, match="mountains, aurora"):
        synthetic.describe(name)


@pytest.mark.parametrize("duration_s", [-1, 0.001, 601, float("nan")])
def test_an_impossible_duration_is_refused(duration_s: float, tmp_path: Path) -> None:
    with pytest.raises(ValueError, match="cannot last"):
        synthetic.render("reef", duration_s, tmp_path / "reef.mp4")


def test_describing_imports_nothing_heavy() -> None:
    code = (
        "import sys; from qoelab.media import synthetic; synthetic.describe('reef'); "
        "assert not {'numpy', 'av', 'PIL'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[2])


def test_the_video_keeps_the_rendition_contract(clip: Path) -> None:
    with av.open(str(clip)) as container:
        stream = container.streams.video[0]
        frames = list(container.decode(stream))
        codec = stream.codec_context
        assert (codec.name, codec.pix_fmt, codec.width, codec.height) == (
            "h264",
            "yuv420p",
            256,
            144,
        )
        bt709 = limited = 1
        assert (codec.colorspace, codec.color_primaries, codec.color_trc) == (bt709,) * 3
        assert codec.color_range == limited
    assert [frame.time for frame in frames] == pytest.approx([i / 30 for i in range(123)])
    assert [i for i, frame in enumerate(frames) if frame.key_frame] == [0, 60, 120]


def test_the_video_is_close_to_what_was_drawn(clip: Path, stacks: dict[str, LayerStack]) -> None:
    with av.open(str(clip)) as container:
        decoded = list(container.decode(video=0))[50].to_ndarray()
    error = decoded - picture(stacks["planet"], 50 / 30)
    assert 10 * np.log10(255**2 / np.mean(error**2)) > 44


def test_the_sound_is_the_tune_and_starts_with_the_picture(clip: Path) -> None:
    with av.open(str(clip)) as container:
        assert container.streams.audio[0].rate == 48_000
        sound = np.hstack([frame.to_ndarray() for frame in container.decode(audio=0)])
    length = 123 * 1600
    assert 0 <= sound.shape[1] - length < 1024
    tune = music.loop("planet", 0)[:, :length]
    assert np.corrcoef(sound[:, :length].ravel(), tune.ravel())[0, 1] > 0.99


def test_simultaneous_renders_give_the_same_bytes(clip: Path, tmp_path: Path) -> None:
    target = tmp_path / "again.mp4"
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: synthetic.render("planet-144p", 4.11, target), range(2)))
    assert target.read_bytes() == clip.read_bytes()
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(
    ("rgb", "ycbcr"),
    [((1, 1, 1), (235, 128, 128)), ((1, 0, 0), (63, 102, 240)), ((0, 1, 0), (173, 42, 26))],
)
def test_colours_are_bt709_in_limited_range(rgb: tuple[int, ...], ycbcr: tuple[int, ...]) -> None:
    frame = Frame(2, 2)
    Cel(np.full((2, 2, 4), (*rgb, 1), np.float32), 1).draw(frame, 0, 0)
    assert tuple(frame.yuv420p().ravel()[3:]) == ycbcr


@pytest.mark.parametrize("art_width", [20, 100, 300])
def test_repeating_art_is_in_its_place_after_any_move(art_width: int) -> None:
    art = np.ones((2, art_width, 4), np.float32)
    art[..., :3] = np.linspace(0, 1, art_width)[:, None]
    cel, frame = Cel(art, 1, wrap=True), Frame(100, 2)
    for left in (0, -1, -63, -64, -65, 1, 700, -1234, 0):
        cel.draw(frame, left, 0)
        grey = art[0, (np.arange(100) - left) % art_width, 0]
        assert frame.luma[0, 0] == pytest.approx(16 + 219 * grey)


def test_art_with_a_clear_margin_keeps_its_place() -> None:
    art, frame = np.zeros((10, 10, 4), np.float32), Frame(20, 20)
    art[3, 6] = 1
    Cel(art, 2).draw(frame, 4.5, 2)
    expected = np.full((20, 20), 16.0)
    expected[5, 10:12] += 219 / 2
    assert frame.luma[0] == pytest.approx(expected)


def test_scenes_differ(stacks: dict[str, LayerStack]) -> None:
    stills = [picture(stack, 1) for stack in stacks.values()]
    assert len(stills) == 8
    assert min(np.abs(a - b).mean() for a, b in itertools.combinations(stills, 2)) > 10


@pytest.mark.parametrize("name", synthetic.SCENES)
def test_seeds_differ(name: str, stacks: dict[str, LayerStack]) -> None:
    other = scenes.build(name, 1, 256, 144)
    assert np.abs(picture(stacks[name], 1) - picture(other, 1)).mean() > 8


@pytest.mark.parametrize("name", synthetic.SCENES)
def test_every_frame_moves_and_none_jumps(name: str, stacks: dict[str, LayerStack]) -> None:
    stack = stacks[name]
    steps = [
        np.abs(picture(stack, t + 1 / 30) - picture(stack, t)).mean() for t in range(0, 600, 37)
    ]
    assert min(steps) > 0.1
    assert max(steps) < 2 * np.median(steps)


def test_each_tune_is_its_own_stereo_unclipped_and_loops_without_a_click() -> None:
    tunes = [music.loop(name, 0) for name in synthetic.SCENES] + [music.loop("reef", 1)]
    for tune in tunes:
        assert tune.std() > 0.05
        assert np.abs(tune).max() < 0.9
        assert (tune[0] - tune[1]).std() > 0.01
        assert np.abs(tune[:, 0] - tune[:, -1]).max() < 5 * np.diff(tune).std()
    likeness = np.corrcoef([tune[0, :200_000] for tune in tunes])
    assert np.abs(np.triu(likeness, 1)).max() < 0.5
