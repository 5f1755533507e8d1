"""Times Example 1's encryption beside GMP's constant-time power, on numbers of the same sizes.

Usage: python gmp.py target/release/hushsum-paper    (needs `pip install gmpy2`)
"""

import argparse
import json
import secrets
import subprocess
import time
from statistics import median

import gmpy2  # type: ignore[import-untyped, import-not-found, unused-ignore]

TURNS = 8
PATIENCE_SECONDS = 0.4


def ours(program: str, bits: int) -> float:
    """Milliseconds for one whole encryption."""
    command = [program, "table1", "--scheme", "p-squared", "--bits", str(bits), "--format", "json"]
    return float(json.loads(subprocess.check_output(command))[0]["milliseconds"])


def gmp(bits: int) -> float:
    """Milliseconds for `mpz_powm_sec` alone, with a modulus as long as p² and an exponent as long as p·q."""
    modulus = gmpy2.mpz(secrets.randbits(2 * bits) | 1 << (2 * bits - 1) | 1)
    exponent = gmpy2.mpz(secrets.randbits(2 * bits - 1) | 1 << (2 * bits - 2))
    base = gmpy2.mpz(secrets.randbelow(int(modulus)))
    times: list[float] = []
    while sum(times) < PATIENCE_SECONDS:
        started = time.perf_counter()
        gmpy2.powmod_sec(base, exponent, modulus)
        times.append(time.perf_counter() - started)
    return 1000 * median(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", help="a release build of hushsum-paper")
    program = parser.parse_args().program
    print("bits,milliseconds,gmp_milliseconds,ratio")
    for bits in (1024, 2048, 4096):
        # They take turns, so that a busy machine slows both.
        turns = [(ours(program, bits), gmp(bits)) for _ in range(TURNS)]
        mine, theirs = map(median, zip(*turns, strict=True))
        print(f"{bits},{mine:.2f},{theirs:.2f},{mine / theirs:.2f}")


if __name__ == "__main__":
    main()
