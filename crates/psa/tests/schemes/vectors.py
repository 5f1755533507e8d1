"""Prints vectors.txt from the schemes' definitions. Needs `pip install blake3 rbcl`.

`rbcl` is libsodium's ristretto255. The rest is whole-number arithmetic.
"""

import itertools
import struct
from collections.abc import Callable
from decimal import Decimal, getcontext

import rbcl  # type: ignore[import-untyped, import-not-found, unused-ignore]
from blake3 import blake3

COHORT, ADDED, SUBTRACTED, ERROR_SEED = (bytes([byte]) * 32 for byte in (1, 2, 3, 4))
ROUND, VALUES, BOUND, PARTIES = 1365, (42, -1_000_000), 1_000_000, 1000


def stream(seed: bytes, label: str, context: bytes, length: int, start: int = 0) -> bytes:
    return blake3(label.encode() + b"\xfe" + context, key=seed).digest(length, seek=start)


def chacha12_block(key: bytes, counter: int) -> bytes:
    start = struct.unpack("<16I", b"expand 32-byte k" + key + counter.to_bytes(16, "little"))
    x = list(start)
    for diagonal in [0, 1] * 6:
        for column in range(4):
            a, b, c, d = (4 * row + (column + diagonal * row) % 4 for row in range(4))
            for p, q, r, shift in ((a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)):
                x[p] = (x[p] + x[q]) % 2**32
                x[r] ^= x[p]
                x[r] = (x[r] << shift | x[r] >> (32 - shift)) % 2**32
    return struct.pack("<16I", *((a + b) % 2**32 for a, b in zip(x, start)))


def fast_stream(seed: bytes, label: str, context: bytes, length: int, start: int = 0) -> bytes:
    key, blocks = stream(seed, label, context, 32), range(start // 64, (start + length) // 64 + 1)
    return b"".join(chacha12_block(key, block) for block in blocks)[start % 64 :][:length]


def key_bytes(length: int, expand: Callable[..., bytes] = stream) -> list[bytes]:
    return [expand(seed, "hushsum psa key", COHORT, length) for seed in (ADDED, SUBTRACTED)]


def time_step(block: int, length: int, expand: Callable[..., bytes] = stream) -> bytes:
    return expand(COHORT, "hushsum psa time step", block.to_bytes(8, "little"), length)


def number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def error(slot: int, expand: Callable[..., bytes]) -> int:
    getcontext().prec = 60
    weights = [(Decimal(-k * k) / 128).exp() for k in range(130)]
    total = 2 * sum(weights, Decimal(0)) - 1
    tails = [round(2**64 * sum(weights[k + 1 :], Decimal(0)) / total) for k in range(129)]
    negative, uniform = divmod(number(expand(ERROR_SEED, "hushsum psa error", COHORT, 8, 8 * slot)), 2**63)
    magnitude = sum(uniform < tail for tail in tails)
    return -magnitude if negative else magnitude


def rlwe(fast: bool) -> tuple[bytes, bytes]:
    expand = fast_stream if fast else stream
    slots = (VALUES[0] + (2 * BOUND + 1) * VALUES[1], 0) if fast else (*VALUES, 0)
    degree, q, psi = 4096, 2**62 - 2**16 + 1, 3391169269051246823
    roots = [pow(psi, 2 * int(f"{i:012b}"[::-1], 2) + 1, q) for i in range(degree)]
    scale = next(1 << k for k in itertools.count() if 4**k > 160**2 * PARTIES)

    def element(data: bytes) -> list[int]:
        words = [number(data[i : i + 8]) % 2**62 for i in range(0, len(data), 8)]
        assert max(words) < q
        return words

    key = [(a - b) % q for a, b in zip(*map(element, key_bytes(8 * degree, expand)))]
    words = []
    for slot, value in enumerate(slots, ROUND * len(slots)):
        block, power = divmod(slot, degree)
        if fast:
            power = int(f"{power:012b}"[::-1], 2)
        terms = zip(element(time_step(block, 8 * degree, expand)), key, roots)
        mask = sum(a * s * pow(root, -power, q) for a, s, root in terms) * pow(degree, -1, q)
        words.append((mask + error(slot, expand) + scale * value) % q)
    return b"".join(w.to_bytes(8, "little") for w in key), b"".join(w.to_bytes(8, "little") for w in words)


def ristretto() -> tuple[bytes, bytes]:
    order = 2**252 + 27742317777372353535851937790883648493
    added, subtracted = map(number, key_bytes(64))
    key, payload = ((added - subtracted) % order).to_bytes(32, "little"), b""
    for slot, value in enumerate(VALUES, ROUND * len(VALUES)):
        point = rbcl.crypto_core_ristretto255_from_hash(time_step(slot, 64))
        mask = rbcl.crypto_scalarmult_ristretto255(key, point)
        embedded = rbcl.crypto_scalarmult_ristretto255_base((value % order).to_bytes(32, "little"))
        payload += rbcl.crypto_core_ristretto255_add(mask, embedded)
    return key, payload


def joye_libert(n: int) -> tuple[bytes, bytes]:
    added, subtracted = map(number, key_bytes(512 + 16))
    packed = sum(value << (i * (2 * BOUND).bit_length()) for i, value in enumerate(VALUES))
    residue = pow(number(time_step(ROUND, 512 + 16)), added - subtracted, n * n) * (1 + n * packed) % (n * n)
    return (added - subtracted).to_bytes(512 + 24, "little", signed=True), residue.to_bytes(512, "little")


def main() -> None:
    # Two primes that anyone can find: fit for a test and nothing else.
    p, q = (next(x for x in itertools.count(k * 2**1021 + 1, 2) if pow(2, x - 1, x) == 1) for k in (6, 7))
    print("modulus", (p * q).to_bytes(256, "little").hex())
    for name, (key, payload) in {
        "rlwe": rlwe(fast=False),
        "fast-rlwe": rlwe(fast=True),
        "ristretto": ristretto(),
        "joye-libert": joye_libert(p * q),
    }.items():
        print(name, payload.hex())
        print(f"{name}-key", blake3(key).hexdigest())
    for length in (3, 200):
        print(f"derived-{length}", blake3(b"label\xff" + bytes([5]) * length, key=ADDED).hexdigest())


if __name__ == "__main__":
    main()
