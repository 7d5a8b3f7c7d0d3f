"""Checksums and sizes in the forms in which METS and PREMIS write them."""

import base64
import hashlib
import re
import zlib
from collections.abc import Iterable

_SUMS = {"crc32": zlib.crc32, "adler32": zlib.adler32}
_BY_HEX_LENGTH = {32: "md5", 40: "sha1", 64: "sha256", 96: "sha384", 128: "sha512"}
_HASHES = {re.sub(r"[\W_]", "", name): name for name in sorted(hashlib.algorithms_available) if "shake" not in name}


def checksum(chunks: Iterable[bytes], algorithm: str, old: str) -> str | None:
    """Written as `old` is: in hexadecimal of either case, in Base64 or in decimal. None for an unknown algorithm."""
    name = re.sub(r"[\W_]", "", algorithm.rpartition("/")[2].lower()) or _BY_HEX_LENGTH.get(len(old), "")
    if name in _SUMS:
        value = _SUMS[name](b"")
        for chunk in chunks:
            value = _SUMS[name](chunk, value)
        if old.isdecimal() and len(old) > 8:
            return str(value)
        digest = value.to_bytes(4)
    elif name in _HASHES:
        try:
            state = hashlib.new(_HASHES[name], usedforsecurity=False)
        except ValueError:  # OpenSSL lists some that it does not load
            return None
        for chunk in chunks:
            state.update(chunk)
        digest = state.digest()
    else:
        return None
    encoded = base64.b64encode(digest).decode()
    if len(old) == len(encoded) and not re.fullmatch("[0-9A-Fa-f]*", old):
        return encoded
    return digest.hex().upper() if old.isupper() else digest.hex()
