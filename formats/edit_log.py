"""The log of `--edits`: one JSON line for each change."""

import json
from typing import TextIO

from ocrdex.text.edits import Correction


def write_edits(correction: Correction, file: TextIO) -> None:
    for edit in correction.edits:
        runners_up = [{"after": text, "probability": probability} for text, probability in edit.runners_up]
        record = {"id": correction.document.id, **edit._asdict(), "runners_up": runners_up}
        file.write(json.dumps(record, ensure_ascii=False) + "\n")
