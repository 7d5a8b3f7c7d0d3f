"""Reading and converting documents."""

from pathlib import Path

from ocrdex.formats.collection import Collection
from ocrdex.formats.given.shapes import Given
from ocrdex.formats.options import ReadOptions
from ocrdex.formats.output import is_pdf, write_documents, write_pdfs
from ocrdex.text.edits import Correction
from ocrdex.text.errors import OcrdexError
from ocrdex.text.progress import track


def convert(
    inputs: Given,
    out: str | Path,
    *,
    layout: bool = False,
    pdf: bool = False,
    overwrite: bool = False,
    reading: ReadOptions | None = None,
) -> int:
    """Write the documents of `inputs` as the readers see them, and return their number.

    An `out` that ends in `.jsonl` or `.parquet` gets `{"id", "contents"}` records with their metadata, to which
    `layout` adds pages and words with their boxes, confidences and alternatives. One in `.pdf` is a searchable PDF. Any
    other is a folder of text files, or with `pdf` of searchable PDFs.
    """
    collection = Collection(inputs, reading)
    collection.keeps_words = layout
    documents = map(Correction, track(collection, "Converting"))
    if pdf or is_pdf(out):
        if layout:
            raise OcrdexError("--layout needs an output that ends in .jsonl or .parquet, not PDF.")
        return write_pdfs(documents, out, collection, overwrite=overwrite, as_text=True)
    return write_documents(documents, out, collection, overwrite=overwrite, layout=layout, as_text=True)
