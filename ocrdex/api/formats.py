"""Reading and converting documents."""

from collections.abc import Sequence
from pathlib import Path

from ocrdex.formats.collection import Collection
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import write_documents
from ocrdex.text.edits import Correction
from ocrdex.text.progress import track


def convert(
    inputs: str | Path | Sequence[str | Path],
    out: str | Path,
    *,
    layout: bool = False,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
) -> int:
    """Write the documents of `inputs` as the readers see them, and return their number.

    An `out` that ends in `.jsonl` gets `{"id", "contents"}` records with their metadata, to which `layout` adds pages
    and words with their boxes, confidences and alternatives. Any other is a folder of text files.
    """
    collection = Collection(inputs, reading)
    documents = map(Correction, track(collection, "Converting"))
    return write_documents(documents, out, collection, overwrite=overwrite, layout=layout, as_text=True)
