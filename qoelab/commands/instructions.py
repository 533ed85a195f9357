"""`qoelab instructions`: the consent form and the instructions, as a page to print."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from html import escape
from pathlib import Path

from qoelab.commands.common import load_named
from qoelab.problems import Problem, UserError, writing
from qoelab.study.model import Question
from qoelab.study.pages import HEADING, ITEM, Filled, fill_page, paragraphs
from qoelab.study.planning.plan import Plan, make_plan

_STYLE = """
body { font: 11pt/1.45 sans-serif; max-width: 42em; margin: 2em auto; }
h1 { font-size: 15pt; margin: 1.2em 0 .3em; break-after: avoid; }
section + section { break-before: page; }
p, ul { margin: .5em 0; }
ul:has(+ table) { break-after: avoid; }
table { border-collapse: collapse; margin: .7em 2em; break-inside: avoid; }
td, th { border: 1px solid #777; padding: .15em 1em; }
.bar { position: relative; height: 3em; margin: 1.5em 5em; border-top: 3px solid; }
.bar span { position: absolute; transform: translateX(-50%); text-align: center; }
.sign { border-top: 1px solid; margin-top: 4em; width: 24em; font-size: 9pt; }
"""


def main(arguments: Namespace) -> int:
    plan = make_plan(load_named(arguments.study), arguments.participant, arguments.visit)
    target: Path = arguments.out or Path(f"{plan.study.name}_instructions.html")
    with writing(target, "Give another file with --out."):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(printable(plan), encoding="utf-8")
    print(f"Open {target.resolve()} in a browser, and print it.")
    return 0


def printable(plan: Plan) -> str:
    settings, texts = plan.study.settings, plan.study.texts
    names = [name for name in ("instructions", "consent") if name in settings.phases]
    if not names:
        text = "has neither instructions nor consent, so there is nothing to print. Add either."
        raise UserError(Problem("study.yaml, phases", text))
    sections = []
    for name in names:
        parts = [part for screen in fill_page(plan, name) for part in _html(screen)]
        signers = ("sign_participant", "sign_experimenter") if name == "consent" else ()
        parts += [f'<p class="sign">{escape(texts.words[key])}</p>' for key in signers]
        sections.append("\n".join(["<section>", *parts, "</section>"]))
    head = f"<title>{escape(settings.title or plan.study.name)}</title><style>{_STYLE}</style>"
    opening = f'<!doctype html><html lang="{escape(settings.language)}"><meta charset="utf-8">'
    return "\n".join([opening, head, *sections, "</html>\n"])


def _html(screen: Filled) -> Iterator[str]:
    pictures = {f"[scale {scale.name}]": scale for scale in screen.scales}
    shapes = {HEADING: "<h1>{}</h1>", ITEM: "<ul><li>{}</li></ul>"}
    for kind, text in paragraphs(screen.text):
        if text in pictures:
            yield (_bar if pictures[text].kind == "slider" else _table)(pictures[text])
        else:
            yield shapes.get(kind, "<p>{}</p>").format(escape(text))


def _bar(scale: Question) -> str:
    values = [float(option.value) for option in scale.options]
    least, span = min(values), max(values) - min(values)
    marks = (
        f'<span style="left: {(value - least) / span:.0%}"><b>{value:g}</b><br>'
        f"{escape(option.label)}</span>"
        for value, option in zip(values, scale.options, strict=True)
    )
    return f'<div class="bar">{"".join(marks)}</div>'


def _table(scale: Question) -> str:
    rows = (f"<tr><th>{key}</th><td>{escape(o.label)}</td></tr>" for key, o in scale.keys().items())
    return f"<table>{''.join(rows)}</table>"
