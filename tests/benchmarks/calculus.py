"""A workload for checkers: a Church-encoded typed calculus, repeated under fresh names.

The calculus has flags, options, sequences and functions. Its terms are indexed by scope and
sort, and every index is an implicit argument or a `_`, so the work is mostly unification.
"""

from collections.abc import Iterator
from typing import NamedTuple

from notation import Definition, for_coq, for_lazuli, rename


class Rule(NamedTuple):
    """A constructor."""

    name: str
    indices: str
    premises: list[str]
    conclusion: str


def encode(family: str, kinds: dict[str, str], rules: list[Rule]) -> Iterator[Definition]:
    """A family of types as its own fold, and then its constructors."""

    def arrows(rule: Rule) -> str:
        return " → ".join([*rule.premises, rule.conclusion])

    def method(rule: Rule) -> str:
        binders = " ".join(f"({index} : _)" for index in rule.indices.split())
        result = rename(arrows(rule), [family], "_")
        return f"(on_{rule.name} : {f'∀ {binders}, ' if binders else ''}{result})"

    kind = " → ".join([*kinds.values(), "Type"])
    methods = "".join(f"\n      {method(rule)}" for rule in rules)
    fold = f"∀ ({family}_ : {kind}){methods},\n    {' '.join([f'{family}_', *kinds])}"
    yield Definition(family, "", kind, f"λ {' '.join(kinds)}, {fold}" if kinds else fold)

    algebra = " ".join([f"{family}_", *(f"on_{rule.name}" for rule in rules)])
    for rule in rules:
        fields = [f"x{number}" for number in range(len(rule.premises))]
        arguments = "".join(
            f"\n      ({field} {algebra})" if premise.split()[0] == family else f" {field}"
            for field, premise in zip(fields, rule.premises, strict=True)
        )
        call = f"on_{rule.name}{' _' * len(rule.indices.split())}{arguments}"
        body = f"λ {' '.join([*fields, algebra])},\n    {call}"
        yield Definition(rule.name, rule.indices, arrows(rule), body)


SORTS = [
    Rule("flag", "", [], "Sort"),
    Rule("opt", "", ["Sort"], "Sort"),
    Rule("seq", "", ["Sort"], "Sort"),
    Rule("fn", "", ["Sort", "Sort"], "Sort"),
]
SCOPES = [Rule("closed", "", [], "Scope"), Rule("bind", "", ["Sort", "Scope"], "Scope")]
SLOTS = [
    Rule("here", "G S", [], "Slot (bind S G) S"),
    Rule("there", "G S T", ["Slot G S"], "Slot (bind T G) S"),
]
EXPRESSIONS = [
    Rule("use", "G S", ["Slot G S"], "Expr G S"),
    Rule("abs", "G S T", ["Expr (bind S G) T"], "Expr G (fn S T)"),
    Rule("call", "G S T", ["Expr G (fn S T)", "Expr G S"], "Expr G T"),
    Rule("share", "G S T", ["Expr G S", "Expr (bind S G) T"], "Expr G T"),
    Rule("yes", "G", [], "Expr G flag"),
    Rule("no", "G", [], "Expr G flag"),
    Rule("test", "G S", ["Expr G flag", "Expr G S", "Expr G S"], "Expr G S"),
    Rule("absent", "G S", [], "Expr G (opt S)"),
    Rule("present", "G S", ["Expr G S"], "Expr G (opt S)"),
    Rule("unwrap", "G S T", ["Expr G (opt S)", "Expr G T", "Expr (bind S G) T"], "Expr G T"),
    Rule("stop", "G S", [], "Expr G (seq S)"),
    Rule("push", "G S", ["Expr G S", "Expr G (seq S)"], "Expr G (seq S)"),
    Rule("walk", "G S T", ["Expr G (seq S)", "Expr G T", "Expr (bind T (bind S G)) T"], "Expr G T"),
]
PROGRAMS = [
    Definition("near", "G S", "Expr (bind S G) S", "use here"),
    Definition("mid", "G S T", "Expr (bind T (bind S G)) S", "use (there here)"),
    Definition("far", "G R S T", "Expr (bind T (bind S (bind R G))) R", "use (there (there here))"),
    Definition("invert", "G", "Expr G (fn flag flag)", "abs (test near no yes)"),
    Definition(
        "chain",
        "G R S T",
        "Expr G (fn (fn S T) (fn (fn R S) (fn R T)))",
        "abs (abs (abs (call far (call mid near))))",
    ),
    Definition(
        "join",
        "G S",
        "Expr G (fn (seq S) (fn (seq S) (seq S)))",
        "abs (abs (walk mid near (push mid near)))",
    ),
    Definition(
        "flatten",
        "G S",
        "Expr G (fn (seq (seq S)) (seq S))",
        "abs (walk near stop (call (call join mid) near))",
    ),
    Definition(
        "gather",
        "G S",
        "Expr G (fn (seq (opt S)) (seq S))",
        "abs (walk near stop (unwrap mid near (push near mid)))",
    ),
    Definition(
        "foremost", "G S", "Expr G (fn (seq S) (opt S))", "abs (walk near absent (present mid))"
    ),
    Definition(
        "parity",
        "G",
        "Expr G (fn (seq flag) flag)",
        "abs (share no (walk mid near (test mid (call invert near) near)))",
    ),
]
DEFINITIONS = [
    *encode("Sort", {}, SORTS),
    *encode("Scope", {}, SCOPES),
    *encode("Slot", {"G": "Scope", "S": "Sort"}, SLOTS),
    *encode("Expr", {"G": "Scope", "S": "Sort"}, EXPRESSIONS),
    *PROGRAMS,
]
LAZULI, COQ = for_lazuli(DEFINITIONS), for_coq(DEFINITIONS)
NAMES = {definition.name for definition in DEFINITIONS}
LINES_PER_COPY = LAZULI.count("\n")


def copies_in(lines: int) -> int:
    return round(lines / LINES_PER_COPY)


def numbered(text: str, copy: int) -> str:
    return rename(text, NAMES, str(copy))


def repeated(text: str, copies: int) -> str:
    return "".join(numbered(text, copy) for copy in range(copies))
