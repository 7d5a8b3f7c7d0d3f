"""Limits on input, well above real use. docs/formats.md states them."""

MEGABYTE = 1 << 20

FILE_BYTES = 512 * MEGABYTE  # of a file that is read whole; files of records stream, and have no limit
LINE_CHARACTERS = 128 * MEGABYTE
ARCHIVE_DEPTH = 3
ARCHIVE_MEMBERS = 250_000
PAGE_PIXELS = 400_000_000
IMAGE_PAGES = 10_000  # of one TIFF

# A file may unpack to FREE_BYTES plus RATIO times its own size. OCR's XML packs 10 to 50 times.
UNPACKED_FREE_BYTES = 64 * MEGABYTE
UNPACKED_RATIO = 300
