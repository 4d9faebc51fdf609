"""A document as the protocol says that a server must see it."""

import random
import re
from dataclasses import dataclass

from lsp_client import Json

LINE_BREAK = re.compile(r"\r\n|\r|\n")
# For each encoding of positions, Python's codec and the bytes in a column.
CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2)}


@dataclass
class Buffer:
    text: str
    encoding: str
    version: int = 0

    def columns(self, text: str) -> int:
        codec, size = CODECS[self.encoding]
        return len(text.encode(codec)) // size

    def any_position(self, chance: random.Random) -> Json:
        """It may be inside a character, or past the end of its line or of the text."""
        lines = [*LINE_BREAK.split(self.text), ""]
        line = chance.randrange(len(lines))
        return {"line": line, "character": chance.randrange(self.columns(lines[line]) + 3)}

    def any_range(self, chance: random.Random) -> Json:
        start = self.any_position(chance)
        end = {**start, "character": start["character"] + chance.choice([0, 0, 1, 2, 9])}
        if chance.random() < 0.1:
            end = {"line": start["line"] + 1, "character": 0}
        return {"start": start, "end": end}

    def offset(self, position: Json) -> int:
        starts = [0, *(found.end() for found in LINE_BREAK.finditer(self.text))]
        if position["line"] >= len(starts):
            return len(self.text)
        start: int = starts[position["line"]]
        line = LINE_BREAK.split(self.text[start:], maxsplit=1)[0]
        ends = range(1, len(line) + 1)
        passed = [end for end in ends if self.columns(line[:end]) <= position["character"]]
        return start + len(passed)

    def replace(self, span: Json, text: str) -> None:
        start, end = self.offset(span["start"]), self.offset(span["end"])
        self.text = self.text[:start] + text + self.text[end:]
