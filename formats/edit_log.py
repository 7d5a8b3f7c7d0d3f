"""The log of `--edits`: one JSON line for each change."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from ocrdex.formats.atomic import refuse_overwriting_inputs
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError


def check_places(out: str | Path, edits: str | Path | None, inputs: Iterable[str | Path | None]) -> None:
    """Raise if the output or the edit log would overwrite an input, or each other."""
    given = list(filter(None, inputs))
    refuse_overwriting_inputs(out, given)
    if edits is not None:
        refuse_overwriting_inputs(edits, given)
        if Path(edits).resolve().is_relative_to(Path(out).resolve()):
            raise OcrdexError(f"The edit log {edits} needs a place of its own, outside the output {out}.")


def write_edits(correction: Correction, file: TextIO) -> None:
    for edit in correction.edits:
        runners_up = [{"after": text, "probability": probability} for text, probability in edit.runners_up]
        record = {"id": correction.document.id, **edit._asdict(), "runners_up": runners_up}
        file.write(json.dumps(record, ensure_ascii=False) + "\n")
