"""Usage: python -m rough LAZULI [SESSIONS [FIRST_SEED]]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from measure import Failure

from .session import Session

COMPARISONS_IN_A_SESSION = 5


def main(lazuli: str, sessions: str = "3", first_seed: str = "0") -> None:
    counts: Counter[str] = Counter()
    for seed in range(int(first_seed), int(first_seed) + int(sessions)):
        with tempfile.TemporaryDirectory() as folder:
            session = Session(lazuli, Path(folder).resolve(), seed)
            try:
                session.run(COMPARISONS_IN_A_SESSION)
            except Failure as failure:
                sys.exit(f"error: with seed {seed}, {failure}")
            counts += session.counts
    print(", ".join(f"{count} {what}" for what, count in counts.items()))


main(*sys.argv[1:])
