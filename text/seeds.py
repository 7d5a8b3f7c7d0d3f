"""Seeds that are the same in every process."""

import hashlib


def seed_from(key: str) -> int:
    return int.from_bytes(hashlib.blake2b(key.encode(errors="surrogatepass"), digest_size=8).digest())
