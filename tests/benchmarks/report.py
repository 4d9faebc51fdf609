"""Formats figures, ratios and targets as Markdown."""


def table(title: str, method: str, header: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    print(f"\n## {title}\n\n{method}\n")
    for row in [header, ["-" * width for width in widths], *rows]:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        print(f"| {' | '.join(cells)} |", flush=True)


def duration(seconds: float) -> str:
    if seconds <= 0:
        return "lost in noise"
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.1f} ms"


def size(count: float) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.1f} kB"


def ratio(above: float, below: float) -> str:
    """A time from which another was subtracted may be negative, and then gives no ratio."""
    if min(above, below) <= 0:
        return "unknown"
    return f"{above / below:,.{2 if above < 2 * below else 1}f}×"


def verdict(target: str, is_met: bool) -> str:
    return f"{target}: {'met' if is_met else '**missed**'}"


def at_least(target: float, above: float, below: float) -> list[str]:
    """The cells of a ratio and of its target."""
    if min(above, below) <= 0:
        return [ratio(above, below), f"≥ {target}×: unknown"]
    return [ratio(above, below), verdict(f"≥ {target}×", above >= target * below)]


def at_most(limit: float, above: float, below: float) -> list[str]:
    return [ratio(above, below), verdict(f"≤ {limit}×", above <= limit * below)]
