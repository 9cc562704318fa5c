"""The generated problems that `measure` and `check` plan."""

import math
import random
import struct
import zlib

RESTED, REPEATED, K = 16, 4, 4


def toml(arms: list[str], head: str = f"k = {K}") -> str:
    return head + "\n" + "".join(f"[[arm]]\nname = 'a{at}'\n{keys}\n" for at, keys in enumerate(arms))


def payoffs(arms: int) -> list[list[float]]:
    """Each arm's payoffs from its longest run to its longest rest: a recovery at its own pace."""
    draw = random.Random(7)
    rows = []
    for _ in range(arms):
        top, pace = draw.uniform(0.3, 1), draw.uniform(2, 10)
        gaps = [1 / run for run in range(REPEATED, 0, -1)] + list(range(2, RESTED + 2))
        rows.append([round(top * (1 - math.exp(-gap / pace)), 4) for gap in gaps])
    return rows


def curves(arms: int, limits: str = "", head: str = f"k = {K}") -> str:
    rows = payoffs(arms)
    return toml([f"rested = {row[REPEATED:]}\nrepeated = {row[REPEATED - 1 :: -1]}\n{limits}" for row in rows], head)


def proportions(arms: int) -> list[int]:
    """Whole numbers from 10 to 100: the arms' weights, or what their rates are in proportion to."""
    draw = random.Random(11)
    return [draw.randint(10, 100) for _ in range(arms)]


def weights(arms: int, head: str = f"k = {K}") -> str:
    return toml([f"weight = {weight}" for weight in proportions(arms)], head)


def periods(arms: int, head: str = f"k = {K}") -> str:
    """Periods that are not whole ticks, and that fill 98% of the slots."""
    parts = proportions(arms)
    return toml([f"period = '{sum(parts) / part / (0.98 * K):.2f} ticks'" for part in parts], head)


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def largest_plan(seed: int) -> bytes:
    """A mirror plan that fills a slot with one-byte steps, which take the longest to check.

    It has 32 arms, k = 4 and a tick of 10 ms. docs/formats.md gives the layout.
    """
    draw, table = random.Random(seed), b""
    for arm in range(32):
        steps = bytes(4 * draw.randint(4, 12) for _ in range(2040))
        table += varint(1 + arm % 8) + steps + varint(4 * 8 + 2) + varint(len(steps))
    about = b"same" + b"\1" + varint(0) + varint(10_000)
    body = bytes([2, 32, K]) + varint(len(table)) + table + varint(0) + varint(len(about)) + about
    head = b"MLSD\1" + struct.pack("<I", 13 + len(body))
    return head + struct.pack("<I", zlib.crc32(head + body)) + body
