"""The generated problems that `measure` and `check` plan."""

import math
import random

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


def curves(arms: int, limits: str = "") -> str:
    return toml([f"rested = {row[REPEATED:]}\nrepeated = {row[REPEATED - 1 :: -1]}\n{limits}" for row in payoffs(arms)])
