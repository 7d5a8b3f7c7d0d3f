"""Running the Tesseract program on page images."""

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

from ocrdex.text.errors import OcrdexError
from ocrdex.text.languages.codes import standard_code

_INSTALL = "apt install tesseract-ocr, or brew install tesseract"
MOST_PIXELS, MOST_SIDE = 150_000_000, 30_000  # of what it is given; it refuses a side of 32,768
_TIME_LIMIT = 3600  # seconds
# Where Tesseract's name for a language is not its ISO 639-2/T code.
_OWN_NAMES = {
    "nb": "nor", "nn": "nor", "sh": "hrv", "und": "eng", "zh": "chi_sim", "ku": "kmr",
    "zh-hant": "chi_tra", "zh-tw": "chi_tra", "sr-latn": "srp_latn", "az-cyrl": "aze_cyrl", "uz-cyrl": "uzb_cyrl",
}  # fmt: skip
# After these it still exits with 0: a page that it could not decode, and one of several languages left out.
_FAILURE = re.compile(rb"Error in pixRead|Failed loading language|Image too large")
_VARIANT = re.compile(r"frk|equ|[a-z]{3}_[a-z_]{3,}")  # Tesseract's own, such as deu_latf


class TesseractError(OcrdexError):
    """Tesseract is missing, lacks a language, or failed."""


@cache
def installed_languages() -> frozenset[str]:
    """Tesseract's language packs; none if it is not installed."""
    if not shutil.which("tesseract"):
        return frozenset()
    listing = subprocess.run(["tesseract", "--list-langs"], capture_output=True, text=True, check=False)
    return frozenset(listing.stdout.splitlines()[1:]) - {"osd"}


def require_tesseract(language: str | None = None) -> None:
    if not shutil.which("tesseract"):
        raise TesseractError(f"Reading images needs Tesseract. Install it ({_INSTALL}) and run again.")
    if language:
        tesseract_language(language)


@cache
def engine_identity(language: str) -> str:
    """Tesseract's release, the packs' names and, where it says where they lie, their sizes: `fast` is not `best`."""
    names = tesseract_language(language).split("+")
    version, listing = (
        subprocess.run(["tesseract", flag], capture_output=True, text=True, check=False).stdout.partition("\n")[0]
        for flag in ("--version", "--list-langs")
    )
    folder = re.search('"(.+)"', listing)
    packs = [Path(folder[1], f"{name}.traineddata") for name in names] if folder else []
    return repr((version, names, [pack.stat().st_size for pack in packs if pack.is_file()]))


def tesseract_language(language: str) -> str:
    """Tesseract's name for `ar`, `ara`, `ger`, `en-GB` or `ar+en`. Raises if it cannot read that language here."""
    require_tesseract()
    names = [_pack_name(code.strip()) for code in re.split("[+,]", language)]
    for name in names:
        if name not in installed_languages():
            raise TesseractError(
                f"Tesseract has no data for {name!r}, only for {', '.join(sorted(installed_languages())) or 'none'}. "
                f"Install it (apt install tesseract-ocr-{name.replace('_', '-')}, or brew install tesseract-lang)."
            )
    return "+".join(names)


def _pack_name(tag: str) -> str:
    if tag in installed_languages() or _VARIANT.fullmatch(tag):
        return tag
    from langcodes import Language

    try:
        code = standard_code(tag)
        variant = "-".join([code, *re.split("[-_]", tag.lower())[1:2]])
        return _OWN_NAMES.get(variant) or _OWN_NAMES.get(code) or Language.get(code, normalize=False).to_alpha3()
    except (OcrdexError, LookupError):
        return tag  # a script's pack, or the user's own


def run_tesseract(
    image: bytes | Path,
    language: str = "en",
    *,
    output: str = "txt",
    dpi: int | None = None,
    segmentation: int | None = None,
    choices: bool = False,
) -> bytes:
    """Tesseract's `txt`, `hocr`, `alto`, `tsv` or `pdf` for an image file or its bytes, on one thread.

    `segmentation` is its `--psm`. `choices` adds each character's alternatives to hOCR.
    """
    command = ["tesseract", "stdin", "stdout", "-l", tesseract_language(language)]
    command += ["--dpi", str(dpi)] if dpi else []
    command += ["--psm", str(segmentation)] if segmentation is not None else []
    command += ["-c", "lstm_choice_mode=2"] if choices else []
    command += ["-c", f"tessedit_create_{output}=1"]
    data = image if isinstance(image, bytes) else image.read_bytes()
    if not is_image(data):  # Tesseract would take it for a list of file names and URLs
        raise TesseractError("This is not an image that Tesseract reads. Save it as PNG, TIFF or JPEG.")
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}
    try:
        result = subprocess.run(command, input=data, capture_output=True, env=environment, timeout=_TIME_LIMIT)
    except subprocess.TimeoutExpired:
        raise TesseractError(f"Tesseract did not finish in {_TIME_LIMIT} seconds.") from None
    if result.returncode or _FAILURE.search(result.stderr):
        cause = " ".join(result.stderr.decode(errors="replace").split())[:300] or f"it ended with {result.returncode}."
        raise TesseractError(f"Tesseract could not read the image: {cause}")
    return result.stdout


def is_image(head: bytes) -> bool:
    """Whether a file that starts with these bytes is PNG, JPEG, TIFF, JPEG 2000, GIF, WebP, BMP or PNM."""
    return (
        head.startswith((b"\x89PNG\r\n", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"GIF87a", b"GIF89a"))
        or head.startswith((b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"))
        or (head.startswith(b"RIFF") and head[8:12] == b"WEBP")
        or (head.startswith(b"BM") and head[6:10] == bytes(4))
        or re.match(rb"P[456]\s+(#.*\n)*\d+\s+\d+\s", head[:200]) is not None
    )
