import codecs
import csv
import re
import shutil

import pytest

from labs import make_study
from qoelab.cli import main
from qoelab.load import load_study
from qoelab.study.lab import SHIPPED
from qoelab.study.pages import fill_page, needed_pages
from qoelab.study.planning.plan import plan_variant
from qoelab.study.planning.variants import variant_of

INSTRUCTIONS = SHIPPED / "instructions"
ACR = {
    "de": ["Ausgezeichnet", "Gut", "Ordentlich", "Dürftig", "Schlecht"],
    "es": ["Excelente", "Buena", "Regular", "Mediocre", "Mala"],
    "zh": ["优", "良", "中", "差", "劣"],
}
each_translation = pytest.mark.parametrize("language", ACR)


def rows_of(language, sheet):
    with (INSTRUCTIONS / language / f"{sheet}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def pages_of(language):
    paths = (path for path in (INSTRUCTIONS / language).glob("*.md") if path.stem != "README")
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


def skeleton(page):
    """The headings, items, screen breaks, conditions and blanks of each line."""
    lines = filter(None, re.sub(r"(?s)<!--.*?-->", "", page).splitlines())
    return [sorted(re.findall(r"^# |^- |^---$|\[if [^\]]*\]|\{\w+\}", line)) for line in lines]


def whole_visit(lab, language):
    return make_study(
        lab,
        settings=f"language: {language}\ncut_at_s: 180\nblocks: {{trials: 1}}",
        sources="src,file,duration_s\na,synthetic:reef,10\nb,synthetic:city,10",
        hrcs="hrc,initial_delay_s\nquick,1\nslow,8",
    )


def test_four_languages_are_shipped():
    assert {path.name for path in INSTRUCTIONS.iterdir() if path.is_dir()} == {"en", *ACR}


@each_translation
@pytest.mark.parametrize(
    ("sheet", "translated"), [("words", "text"), ("questions", "text"), ("scales", "label")]
)
def test_a_sheet_differs_from_the_english_only_in_its_wording(language, sheet, translated):
    def structure(of):
        return [row | {translated: bool(row[translated])} for row in rows_of(of, sheet)]

    assert structure(language) == structure("en")


@each_translation
def test_the_pages_have_the_english_blanks_and_conditions_line_for_line(language):
    def structure(of):
        return {name: skeleton(page) for name, page in pages_of(of).items()}

    assert structure(language) == structure("en")


@each_translation
def test_a_translation_says_that_a_model_made_it(language):
    readme = (INSTRUCTIONS / language / "README.md").read_text(encoding="utf-8")
    assert "model-translated" in readme
    assert "native speaker" in readme
    assert all(page.startswith("<!-- Model-translated") for page in pages_of(language).values())


@each_translation
def test_the_sheets_tell_excel_that_they_are_utf8(language):
    starts = [path.read_bytes()[:3] for path in (INSTRUCTIONS / language).glob("*.csv")]
    assert starts == [codecs.BOM_UTF8] * 3


@each_translation
def test_the_whole_visit_loads_and_no_markup_reaches_the_subject(language, tmp_path):
    plan = plan_variant(variant_of(load_study(whole_visit(tmp_path, language)), "p1", 1), "p1")
    # "next" stands between the clips of a study that has no grid.
    assert set(needed_pages(plan.study.settings)) == set(pages_of("en")) - {"next"}
    for name in pages_of("en"):
        shown = "".join(screen.text for screen in fill_page(plan, name))
        assert shown.startswith("# ")
        assert not re.search(r"[{}]|\[if|<!--|translated", shown)
    assert [option.label for option in plan.study.texts.questions["ilq"].options] == ACR[language]


def test_check_passes_a_complete_language_of_the_labs_own(tmp_path, capsys):
    shutil.copytree(INSTRUCTIONS / "de", tmp_path / "instructions" / "xx")
    assert main(["check", str(whole_visit(tmp_path, "xx"))]) == 0
    assert "no problems" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("words.csv", r"cancel,.*\n", "", "instructions/xx/words.csv: has no text for cancel"),
        ("questions.csv", r"hearing,.*\n", "", '"hearing"'),
        ("break.md", None, None, "instructions/xx/break.md: is missing"),
        ("consent.md", "lab_name", "labor", 'xx/consent.md, line 6: "labor" is unknown'),
        ("goodbye.md", "Dank", "\U0010fffd", "U+10FFFD"),
    ],
    ids=["word", "question", "page", "blank", "glyph"],
)
def test_check_names_what_a_translation_lacks(tmp_path, capsys, file, old, new, message):
    path = shutil.copytree(INSTRUCTIONS / "de", tmp_path / "instructions" / "xx") / file
    if old is None:
        path.unlink()
    else:
        path.write_text(re.sub(old, new, path.read_text(encoding="utf-8")), encoding="utf-8")
    assert main(["check", str(whole_visit(tmp_path, "xx"))]) == 1
    assert message in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("language", "another"), [("en", "another"), ("de", "ander"), ("es", "otro"), ("zh", "其他")]
)
def test_a_failure_offers_no_other_video_since_a_playlist_has_no_choice(language, another):
    words = {row["key"]: row["text"] for row in rows_of(language, "words")}
    assert another not in words["failure_title"] + words["failure_text"]
