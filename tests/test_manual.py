"""The manual agrees with the code, its examples work, and its links lead somewhere."""

import argparse
import csv
import dataclasses
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml

from media.made_clips import ffmpeg
from qoelab import analysis
from qoelab.cli import main
from qoelab.commands.flags import command_parser
from qoelab.study.settings import Settings
from qoelab.study.sheets.schema import SHEETS

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", *sorted(DOCS.rglob("*.md")))
}
TITLES_IN_ITALICS = ("docs/methods/sources.md", "docs/measurements.md")
TERMS = {
    "SRC": "source clip",
    "HRC": "hypothetical reference circuit",
    "PVS": "processed video sequence",
    "ILQ": "initial loading quality",
    "OVQ": "overall quality",
    "AVQ": "audiovisual quality",
    "LA": "loading acceptability",
    "MOS": "mean opinion score",
    "DMOS": "differential mean opinion score",
    "CMOS": "comparison mean opinion score",
    "ACR": "absolute category rating",
    "DCR": "degradation category rating",
    "CCR": "comparison category rating",
    "JOD": "just-objectionable difference",
    "SI": "spatial information",
    "TI": "temporal information",
    "CRF": "constant rate factor",
    "GOP": "group of pictures",
    "LUFS": "loudness units relative to full scale",
    "PSNR": "peak signal-to-noise ratio",
    "SSIM": "structural similarity",
    "VMAF": "video multi-method assessment fusion",
    "ANOVA": "analysis of variance",
    "DTW": "dynamic time warping",
    "RMSE": "root mean square error",
    "SD": "standard deviation",
    "CI": "confidence interval",
}


def sections(page):
    """The text under each second-level heading. That before the first has the key ""."""
    first, *rest = re.split(r"(?m)^## (.*)\n", PAGES[page])
    return {"": first} | dict(zip(rest[::2], rest[1::2], strict=True))


def table_rows(text):
    lines = re.findall(r"(?m)^\|(.*)\|$", text)
    return [[cell.strip() for cell in line.split("|")] for line in lines if line[0] != "-"]


def is_sentence(text):
    return len(text.split()) >= 5 and text.endswith(".")


def example_files(text):
    """What stands under a line such as "File `study.yaml`:" or "Sheet `hrcs`:"."""
    files = dict(re.findall(r"(?ms)^File `(\S+)`:\n\n```\w+\n(.*?)```", text))
    sheets = re.findall(r"(?m)^Sheet `(\w+)`:\n\n((?:\|.*\n)+)", text)
    return files | {f"{name}.csv": table_rows(table) for name, table in sheets}


def write_files(folder, files):
    """A study.yaml adds to the one that is there, as when a user adds the lines."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = folder / name
        if isinstance(content, list):
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(content)
        elif name == "study.yaml" and path.exists():
            settings = yaml.safe_load(path.read_text("utf-8")) | yaml.safe_load(content)
            path.write_text(yaml.safe_dump(settings), encoding="utf-8")
        else:
            path.write_text(content, encoding="utf-8")


def make_clips(lab, files):
    for _, file, *_ in files.get("sources.csv", [])[1:]:
        path = lab / "stimuli" / file
        path.parent.mkdir(parents=True, exist_ok=True)
        ffmpeg("-f", "lavfi", "-i", "testsrc=size=64x36:rate=5:duration=10", path)


EXAMPLES = {
    f"{page}: {heading}": files
    for page in PAGES
    if page not in ("docs/first-study.md", "docs/how-to/terminal.md")
    for heading, text in sections(page).items()
    if (files := example_files(text))
}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    assert main(["init", str(tmp_path / "lab"), "--name", "first"]) == 0
    monkeypatch.chdir(tmp_path / "lab")
    return tmp_path / "lab"


def test_the_first_study_has_three_clips_each_with_its_condition(lab, capsys):
    files = example_files(PAGES["docs/first-study.md"])
    write_files(lab / "conditions" / "first", files)
    make_clips(lab, files)
    assert main(["check", "first"]) == 0
    capsys.readouterr()
    assert main(["plan", "first", "--participant", "P01"]) == 0
    trials = csv.DictReader(capsys.readouterr().out.splitlines())
    assert sorted([trial["src"], trial["hrc"]] for trial in trials) == files["pairs.csv"][1:]


def test_the_terminal_page_leads_from_an_empty_folder_to_a_report(tmp_path, monkeypatch):
    page = PAGES["docs/how-to/terminal.md"]
    init, *commands = (shlex.split(line) for line in re.findall(r"(?m)^qoelab (.*)", page))
    monkeypatch.chdir(tmp_path)
    assert main(init) == 0
    monkeypatch.chdir("mylab")
    write_files(Path("conditions/wait"), example_files(page))
    for command in commands[:3]:
        assert main(command) == 0
    assert "How long will they wait?" in Path("analysis/wait/report.html").read_text("utf-8")


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_is_a_study_without_problems(example, lab):
    study = lab / "conditions" / "wait"
    write_files(study, example_files(PAGES["docs/how-to/terminal.md"]))
    write_files(study, EXAMPLES[example])
    make_clips(lab, EXAMPLES[example])
    assert main(["check", "wait"]) == 0


@pytest.mark.parametrize("page", PAGES)
def test_no_example_of_settings_escapes_the_check(page):
    assert PAGES[page].count("```yaml") == PAGES[page].count("File `study.yaml`:\n\n```yaml")


def test_each_command_in_an_example_can_be_typed():
    blocks = re.findall(r"(?s)```\w*\n(.*?)```", "\n".join(PAGES.values()))
    lines = re.findall(r"(?m)^qoelab (.*)", "".join(blocks))
    assert len(lines) > 10
    for line in lines:
        assert command_parser().parse_args(shlex.split(line)).command == line.split()[0]


def declared_settings(group, stem=""):
    for field in dataclasses.fields(group):
        if dataclasses.is_dataclass(field.default):
            yield from declared_settings(field.default, f"{field.name}.")
        else:
            yield stem + field.name, field


def test_every_setting_has_its_default_and_a_sentence():
    rows = table_rows(PAGES["docs/reference/settings.md"])
    documented = {row[0].strip("`"): row[1:] for row in rows if row[0] != "setting"}
    declared = dict(declared_settings(Settings))
    assert set(documented) == {*declared, "variants"}
    for name, field in declared.items():
        default, meaning = documented[name]
        assert is_sentence(meaning), name
        if not default:
            assert field.default in (None, "", ()), name
        elif "each" in field.metadata:
            assert tuple(default.strip("`[]").split(", ")) == field.default, name
        else:
            assert field.metadata["parse"](default.strip("`")) == field.default, name


@pytest.mark.parametrize("sheet", SHEETS)
def test_every_column_has_a_sentence(sheet):
    documented = dict(table_rows(sections("docs/reference/sheets.md")[f"`{sheet}`"])[1:])
    declared = {f"**`{c.name}`**" if c.required else f"`{c.name}`": c for c in SHEETS[sheet]}
    assert set(documented) == set(declared)
    assert [name for name, meaning in documented.items() if not is_sentence(meaning)] == []


def test_every_flag_of_every_command_is_described():
    (commands,) = command_parser()._subparsers._group_actions
    declared = {
        f"`qoelab {name}`": {
            action.option_strings[0]
            for action in parser._actions
            if action.option_strings and action.dest != "help" and action.help != argparse.SUPPRESS
        }
        for name, parser in commands.choices.items()
    }
    documented = {
        heading: set(re.findall(r"(?m)^\| `(--[\w-]+).*` \| .+\. \|$", text))
        for heading, text in sections("docs/reference/commands.md").items()
        if heading
    }
    assert documented == declared


def test_the_public_names_of_the_analysis_are_those_documented():
    table = " ".join(row[1] for row in table_rows(PAGES["docs/reference/python.md"]))
    assert set(re.findall(r"`(\w+)`", table)) == set(analysis.__all__)
    assert all(callable(getattr(analysis, name)) for name in analysis.__all__)


@pytest.mark.parametrize("page", [page for page in PAGES if page not in TITLES_IN_ITALICS])
def test_the_buttons_that_a_page_names_are_in_the_window(page):
    sources = [*(ROOT / "qoelab" / "console").rglob("*.py")]
    sources += (ROOT / "qoelab" / "experimenter").rglob("*.py")
    code = "".join(path.read_text("utf-8") for path in sources)
    named = re.findall(r"(?<![*\w])\*([A-Z][^*]+)\*(?!\*)", " ".join(PAGES[page].split()))
    assert [name for name in named if f'"{name}' not in code] == []


def test_the_buttons_that_a_message_names_are_in_the_window():
    code = {path: path.read_text("utf-8") for path in (ROOT / "qoelab").rglob("*.py")}
    window = "".join(text for path, text in code.items() if path.parent.name == "pages")
    window += code[ROOT / "qoelab/stations/window/system/sound_check.py"]
    pattern = r'\b(?:[Pp]ress|[Tt]ick|[Cc]hoose|under|button|page) "([A-Z][^"{]+)"'
    named = set(re.findall(pattern, "".join(code.values())))
    assert len(named) > 10
    assert [name for name in named if f'"{name}' not in window] == []


def links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        yield ((ROOT / page).parent / target).resolve() if target else ROOT / page, anchor


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_links_to_every_page():
    assert set(DOCS.rglob("*.md")) <= {target for target, _ in links("README.md")}


def sentences(page):
    """The sentences, headings and table rows, without code, quotations and link targets."""
    prose = re.sub(r"(?s)```.*?```|`[^`]*`|(?<=\])\([^)]*\)|\n>[^\n]*", "", PAGES[page])
    return [" ".join(each.split()) for each in re.split(r"\n\n|\n(?=\|)|(?<=[.?])\s", prose)]


@pytest.mark.parametrize("page", [page for page in PAGES if page != "docs/glossary.md"])
def test_a_term_is_spelled_out_in_the_sentence_that_first_uses_it(page):
    assert "Terms on this page" not in PAGES[page]
    firsts = {
        term: next((each for each in sentences(page) if re.search(rf"\b{term}s?\b", each)), None)
        for term in TERMS
    }
    assert {t: s for t, s in firsts.items() if s and TERMS[t] not in s.lower()} == {}


def test_the_glossary_spells_out_every_term():
    rows = table_rows(PAGES["docs/glossary.md"])
    meanings = {term: text for names, text in rows for term in names.strip("*").split(", ")}
    assert [term for term, words in TERMS.items() if words not in meanings[term].lower()] == []


def test_the_sections_that_the_methods_name_are_in_the_report():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "qoelab/analysis").rglob("*.py"))
    named = re.findall(r"section \*\*([^*]+)\*\*", " ".join(" ".join(PAGES.values()).split()))
    assert len(named) > 10
    assert [title for title in named if f'"{title}"' not in code] == []


def test_the_worked_example_of_a_mean_score_is_what_qoelab_computes():
    page = PAGES["docs/methods/ratings.md"]
    scores = [int(vote) for vote in re.findall(r"\d", re.search(r"subjects vote (.*?)\.", page)[1])]
    votes = pd.DataFrame({"subject": range(len(scores)), "stimulus": "a", "score": scores})
    row = analysis.mos(votes).iloc[0]
    assert f"The report says {row['mos']:.2f} ± {row['ci95_by_subject']:.2f}." in page


def test_the_worked_example_of_patience_is_what_qoelab_computes():
    text = sections("docs/methods/waiting.md")["Patience"]
    loads = pd.DataFrame(
        (after, float(after[:-2]), "gave up" in what, float(waiting[:-2]) / 100)
        for after, what, waiting in table_rows(text)[1:]
    ).set_axis(["subject", "wait_s", "aborted", "waiting"], axis=1)
    curve, median = analysis.patience(loads)
    assert curve["waiting"].tolist() == pytest.approx(loads.query("aborted")["waiting"].tolist())
    assert f"The median patience is {median['median_s'].iloc[0]:g} s," in text
