"""Requests of every kind, some of them damaged."""

import random
from typing import Any

from lsp_client import Json

from .buffer import Buffer

METHODS = (
    "hover completion signatureHelp definition typeDefinition documentHighlight references "
    "prepareRename rename documentSymbol foldingRange selectionRange semanticTokens/full "
    "semanticTokens/range formatting rangeFormatting inlayHint codeAction"
)
COMMANDS = "evaluate goals step compare unfold watch demand clear stats"
MACHINES = "stack name need ck-plus very-lazy full complete optimal"
CONTEXT = {"diagnostics": [], "includeDeclaration": True, "triggerKind": 1, "isRetrigger": False}
JUNK: list[Any] = [None, -1, 2**31, 2**64, 0.5, "", "\0", "file:///", [], [[]], {}, True]


def any_question(uri: str, buffer: Buffer, chance: random.Random) -> tuple[str, Any]:
    def word(words: str) -> str:
        return chance.choice(words.split())

    # The server ignores the fields that a method does not have.
    fields: Json = {
        "textDocument": {"uri": uri},
        "uri": uri,
        "position": buffer.any_position(chance),
        "positions": [buffer.any_position(chance)],
        "range": buffer.any_range(chance),
        "context": CONTEXT,
        "options": {"tabSize": 2, "insertSpaces": True},
        "newName": word("renamed area +++ let 𝔹"),
        "query": word("a é ("),
        "mode": word("nf whnf"),
        "machine": word(MACHINES),
        "move": word("stay forward back over end call"),
        "name": "area",
        "step": chance.randrange(9),
        "path": [chance.randrange(2) for _ in range(chance.randrange(3))],
    }
    if chance.random() < 0.2:
        fields = damaged(fields, chance)
    if chance.random() < 0.05:
        return "workspace/symbol", fields
    if chance.random() < 0.7:
        return f"textDocument/{word(METHODS)}", fields
    command = {"command": f"lazuli.{word(COMMANDS)}", "arguments": [fields]}
    return "workspace/executeCommand", command


def damaged(fields: Json, chance: random.Random) -> Json:
    name = chance.choice(list(fields))
    is_deep = isinstance(fields[name], dict) and chance.random() < 0.8
    return {**fields, name: damaged(fields[name], chance) if is_deep else chance.choice(JUNK)}
