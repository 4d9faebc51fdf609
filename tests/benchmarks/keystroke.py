"""The wait from a key to its diagnostics in a long file, against Coq's check of that file."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator

import calculus
from lsp_client import Client, Key, Reply, connect
from measure import Bench, Failure, coq, say
from notation import NAME
from report import at_least, duration, table

LINES = 13_000
TIMES_FASTER_THAN_COQ = 300
NEW_DEFINITION = (
    "invertTwice : {G} → Expr G (fn flag flag)\n  = abs (call invert (call invert near))\n"
)


def measure(bench: Bench) -> None:
    copies = calculus.copies_in(LINES)
    path = bench.write("long.lzl", calculus.repeated(calculus.LAZULI, copies))
    coq_path = bench.write("long.v", calculus.repeated(calculus.COQ, copies))
    [theirs] = bench.time("Coq's check", coq(coq_path))
    waits: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    say("keystrokes")
    for _ in range(bench.runs):
        with connect(bench.lazuli, path) as client:
            expect(client.open(), "the file as generated", is_broken=False)
            # From the end upwards, so that new lines move no place that is still to come.
            for place, copy in [("end", copies - 1), ("middle", copies // 2), ("top", 0)]:
                waits[place, "keys in bodies"] += mistype_bodies(client, copy)
                waits[place, "a new definition"] += type_definition(client, copy)
    rows = []
    for (place, typing), seconds in reversed(waits.items()):
        slow = sorted(seconds)[math.ceil(0.95 * len(seconds)) - 1]
        rows.append(
            [place, typing, str(len(seconds)), duration(statistics.median(seconds)), duration(slow)]
            + at_least(TIMES_FASTER_THAN_COQ, theirs.seconds, slow)
        )
    table(
        "Keystroke to diagnostics",
        "From `didChange` to the `publishDiagnostics` of that version; the next key follows at"
        f" once.\nThe ratio is of Coq's check of the same {copies * calculus.LINES_PER_COPY:,}"
        f" lines, {duration(theirs.seconds)}, to the 95th percentile.",
        ["Place", "Typing", "Keys", "Median", "95th percentile", "Faster by", "Target"],
        rows,
    )


def mistype_bodies(client: Client, copy: int) -> Iterator[float]:
    """Spoils the last name in each definition of a copy with one key, and mends it with another."""
    lines = calculus.numbered(calculus.LAZULI, copy).splitlines()
    for index, text in enumerate(lines[:-1]):
        if lines[index + 1]:
            continue
        line = copy * calculus.LINES_PER_COPY + index
        column = max(name.end() for name in NAME.finditer(text))
        for key in [Key(line, column, "q"), Key(line, column, "", erases=1)]:
            reply = client.press(key)
            expect(reply, f"line {line + 1} after {key}", is_broken=not key.erases)
            yield reply.seconds


def type_definition(client: Client, copy: int) -> Iterator[float]:
    """Types a definition under a new name, on the empty line that ends a copy."""
    text = calculus.numbered(NEW_DEFINITION, copy).replace("Twice", f"Twice{copy}")
    line, column = (copy + 1) * calculus.LINES_PER_COPY - 1, 0
    for index, character in enumerate(text):
        reply = client.press(Key(line, column, character))
        typed = text[: index + 1]
        if typed == text or typed.count("(") > typed.count(")"):
            expect(reply, repr(typed), is_broken=typed != text)
        line, column = (line + 1, 0) if character == "\n" else (line, column + 1)
        yield reply.seconds


def expect(reply: Reply, what: str, is_broken: bool) -> None:
    """Diagnostics that come quickly count only if they are about the new text."""
    if (reply.errors > 0) != is_broken:
        raise Failure(f"the server reported {reply.errors} errors for {what}")
