"""Seeds that are the same in every process."""

import hashlib
import zlib


def seed_from(key: str) -> int:
    return int.from_bytes(hashlib.blake2b(key.encode(errors="surrogatepass"), digest_size=8).digest())


def text_hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))
