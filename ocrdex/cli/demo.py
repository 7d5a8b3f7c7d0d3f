"""`ocrdex demo`."""

import json
import shlex
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ocrdex.cli.inputs import Overwrite

if TYPE_CHECKING:
    from ocrdex.api.demo import Demo

_FIXES_SHOWN = 6
_SYSTEMS = {
    "clean": "stems of the text before it was printed",
    "raw OCR": "stems of what Tesseract read",
    "n-grams": "character 4-grams of what Tesseract read",
    "corrected": "stems of the best reading",
    "expanded": "every plausible reading, weighted: the default index",
}


def command(
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="Keep the data, model, index and runs here.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Correct, index, search and evaluate a small sample collection."""
    from dataclasses import asdict

    from ocrdex.api.demo import demo

    result = demo(out, overwrite=overwrite)
    print(json.dumps(asdict(result) | {"edits": len(result.edits)}) if as_json else _report(result) + _next_steps(out))


def _report(result: "Demo") -> str:
    # Evenly spaced, not chosen: a wrong correction is as likely to show as any other.
    edits = [edit for edit in result.edits if len(edit.before) > 4]
    fixes = edits[:: max(1, len(edits) // _FIXES_SHOWN)][:_FIXES_SHOWN]
    lines = [
        "",
        f"{result.documents} model-written news items were typeset, blurred and read by Tesseract.",
        f"With no ground truth, ocrdex made {len(result.edits)} corrections, such as:",
        "",
        *(
            f"  {_one_line(edit.before):<16} -> {_one_line(edit.after):<16} {edit.probability:4.0%} sure"
            for edit in fixes
        ),
        "",
        f"Word errors: {result.ocr_word_error_rate:.1f}% before, {result.corrected_word_error_rate:.1f}% after.",
        f"Search quality over {result.topics} topics with model-labelled judgments:",
        "",
        f"  {'index':<11}{'MAP':<7}terms",
        *(f"  {name:<11}{score:<7.3f}{_SYSTEMS[name]}" for name, score in result.map.items()),
        "",
        "This is an illustration: the collection is too small to measure with.",
    ]
    return "\n".join(lines) + "\n"


def _next_steps(out: Path | None) -> str:
    activate = Path(sys.prefix, "bin", "activate")
    lines = [""]
    if not shutil.which("ocrdex") and activate.exists():
        lines += ["To put ocrdex on your path:", f"  . {shlex.quote(str(activate))}"]
    lines += [
        "To see this collection in a browser:",
        f"  ocrdex serve {shlex.quote(str(out / 'index'))}"
        if out
        else "  ocrdex demo -o demo && ocrdex serve demo/index",
        "For your own files (text, JSON Lines, ALTO, hOCR, PAGE, PDF and more):",
        "  ocrdex correct scans/ -o corrected/",
        "  ocrdex index scans/ -o my-index",
        '  ocrdex search my-index "some words"',
        "  ocrdex serve my-index",
    ]
    return "\n".join(lines)


def _one_line(text: str) -> str:
    return " ".join(text.split()) or "(nothing)"
