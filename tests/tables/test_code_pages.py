import pytest

from labs import make_study
from qoelab.load import load_study
from qoelab.tables import code_pages
from qoelab.tables.encodings import read_text


@pytest.fixture(autouse=True)
def western_computer(monkeypatch):
    monkeypatch.setattr(code_pages, "computer_code_page", lambda: "cp1252")


def read(tmp_path, title, page):
    (tmp_path / "a.csv").write_bytes(f"src,title\na,{title}\n".encode(page))
    return read_text(tmp_path / "a.csv")[0].removeprefix("src,title\na,").strip()


@pytest.mark.parametrize(
    ("page", "titles"),
    [
        ("gbk", ["海底世界", "城市夜景", "足球比赛", "新闻", "森林 4K"]),
        ("cp932", ["海の中", "サッカー", "夜景", "ニュース1"]),
        ("cp949", ["바다 속 세상", "도시의 밤", "축구 경기"]),
        ("cp1251", ["Вуме Зовоза"]),
        ("cp950", ["海底世界", "城市夜景"]),
        ("cp1252", ["Ärger", "Öl und Übung", "Größe", "l\u2019été", "“Niño”", "ÄÖÜ"]),
    ],
)
def test_a_short_sheet_is_read_in_its_own_script(tmp_path, page, titles):
    assert [read(tmp_path, title, page) for title in titles] == titles


@pytest.mark.parametrize(
    ("page", "title"), [("cp1250", "Łódź"), ("cp949", "바다"), ("cp1251", "Лес")]
)
def test_the_computers_code_page_is_evidence(tmp_path, monkeypatch, page, title):
    monkeypatch.setattr(code_pages, "computer_code_page", lambda: page)
    assert read(tmp_path, title, page) == title


def test_the_studys_language_is_evidence(tmp_path):
    title = "바다 속 세상".encode("cp949").decode("gbk")
    folder = make_study(
        tmp_path, settings="language: zh\nphases: [main]", hrcs="hrc,initial_delay_s\nh,1"
    )
    (folder / "sources.csv").write_bytes(f"src,file,title\na,synthetic:reef,{title}".encode("gbk"))
    assert load_study(folder).sources[0].title == title
