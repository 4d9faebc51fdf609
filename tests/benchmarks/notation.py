"""Definitions that are written once and printed both for Lazuli and for Coq.

Terms are Lazuli's, but for `λ x y, e` and `∀ (x : A), B`. They hold no other commas.
"""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

NAME = re.compile(r"[^\W\dλ][\w']*")
INNERMOST_BINDER = re.compile(r"([∀λ]) ([^∀λ,]*),")


class Definition(NamedTuple):
    name: str
    implicits: str
    type: str
    body: str


def for_lazuli(definitions: Iterable[Definition]) -> str:
    text = "".join(
        f"{name} : {f'{{{implicits}}} → ' if implicits else ''}{type}\n  = {body}\n\n"
        for name, implicits, type, body in definitions
    )
    return respell(text, {"∀": "{} →", "λ": "\\{}."}).replace("\\", "λ ")


def for_coq(definitions: Iterable[Definition]) -> str:
    text = "".join(
        f"Definition {name} {f'{{{implicits}}} ' if implicits else ''}: {type}\n  := {body}.\n\n"
        for name, implicits, type, body in definitions
    )
    text = respell(text, {"∀": "forall {};", "λ": "fun {} =>"}).replace(";", ",")
    # Set spares Coq the work of tracking universe levels, which Lazuli does not have.
    return re.sub(r"\bType\b", "Set", text).replace("→", "->")


def respell(text: str, spellings: dict[str, str]) -> str:
    """Works from the inside out, so a spelling must hold no ∀, λ or comma."""
    count = 1
    while count:
        text, count = INNERMOST_BINDER.subn(lambda at: spellings[at[1]].format(at[2]), text)
    return text


def rename(text: str, names: Collection[str], suffix: str) -> str:
    return NAME.sub(lambda name: name[0] + suffix if name[0] in names else name[0], text)
