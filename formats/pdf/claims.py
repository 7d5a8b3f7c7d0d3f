"""What a PDF says of itself that a new text layer makes untrue: that it is signed, and that its text is tagged."""

import re
from collections.abc import Iterator
from typing import Any

from pikepdf import Array, Dictionary, Stream

from ocrdex.formats.pdf.opening import Damaged, PdfFile, entry

_LEVEL_A = re.compile(rb"""(pdfaid:conformance\s*(?:=\s*["']|>)\s*)A""")
_UNIVERSAL_ACCESS = re.compile(rb"""<pdfuaid:(\w+)\b[^<]*</pdfuaid:\1>|\spdfuaid:\w+\s*=\s*("[^"]*"|'[^']*')""")


def withdraw_signatures(file: PdfFile) -> None:
    """Viewers would report a signature over other bytes as a sign of tampering. How it looks on the page stays."""
    root = file.pdf.Root
    signed = [field for field in _fields(entry(root, "/AcroForm", "/Fields")) if entry(field, "/V", "/ByteRange")]
    if not signed and "/Perms" not in root:
        return
    for field in signed:
        del field["/V"]
    for owner, key in (root, "/Perms"), (root, "/DSS"), (root.get("/AcroForm"), "/SigFlags"):
        if isinstance(owner, Dictionary) and key in owner:
            del owner[key]
    file.source.warn("its digital signature cannot cover a new text layer, so the copy is unsigned. Keep the original.")


def withdraw_tagging(file: PdfFile, took_tagged_text: bool, has_visible_text: bool) -> None:
    """The new layer has no tags, which PDF/UA and level A of PDF/A require. It meets level B."""
    root, lost = file.pdf.Root, []
    if took_tagged_text and not has_visible_text:  # a screen reader would follow the tags, and find nothing
        for key in {"/StructTreeRoot", "/MarkInfo"} & root.keys():
            del root[key]
        lost.append("has no tags")
    elif took_tagged_text:
        lost.append("has tags that do not reach its hidden text")
    if isinstance(metadata := root.get("/Metadata"), Stream):
        try:
            xmp = file.unpacked(metadata)
        except Damaged:
            xmp = b""
        xmp, levels = _LEVEL_A.subn(rb"\1B", xmp)
        xmp, claims = _UNIVERSAL_ACCESS.subn(b"", xmp)
        lost += ["claims level B of PDF/A in place of A"] * bool(levels) + ["does not claim PDF/UA"] * bool(claims)
        if levels or claims:
            metadata.write(xmp)
    if lost:
        file.source.warn(f"the new text layer is not tagged, so the copy {' and '.join(lost)}.")


def _fields(top: Any) -> Iterator[Any]:
    pending, seen = list(top) if isinstance(top, Array) else [], set()
    while pending:
        field = pending.pop()
        if isinstance(field, Dictionary) and not (field.is_indirect and field.objgen in seen):
            seen.add(field.objgen)
            yield field
            pending += kids if isinstance(kids := field.get("/Kids"), Array) else []
