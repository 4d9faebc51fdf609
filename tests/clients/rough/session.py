"""Edits buffers and files, asks without waiting, and now and then compares with a new server."""

import random
import time
from collections import Counter
from pathlib import Path
from typing import Any

from lsp_client import Json
from measure import Failure

from .buffer import CODECS, Buffer
from .peer import Peer, start
from .questions import any_question

FILES = {
    "Main.lzl": """\
import Shapes
import Inner.Numbers
-- | A door: é𝔹.
door : String × Shape = ("𝔹é", box 1 2)
wide (s : Shape) : Bool = even (area s) && ?rest
#eval area (snd door)
#assert area (square 2) == 4
#eval limit + spin 0
""",
    "Shapes.lzl": """\
import Inner.Numbers
data Shape | square (side : Int) | box (width height : Int)
area : Shape → Int
area (square side) = side * side
area (box w h) = w * h + limit
#eval map area [box 2 3, ?𝔹]
""",
    "Inner/Numbers.lzl": """\
limit = 3
even (n : Int) : Bool = if n == 0 then true else odd (n - 1)
odd (n : Int) : Bool = if n == 0 then false else even (n - 1)
spin (n : Int) : Int = spin (n + 1)
#assert even 20000
""",
    "a b%é.lam": "two = λ f x. f (f x)\n#eval two two\n(λ x. x x) (λ x. x x)\n",
}
PIECES = [*'07 \n\r\t()?_"λ𝔹', "\r\n", "", "", "--", "{-", "limit", "area", "\nimport Main\n"]
BUDGET = {"inline": 200_000, "hover": 2000, "compare": 2000}
ACTIONS_BETWEEN_COMPARISONS = 40
SECONDS_TO_AGREE = 60
EVERYWHERE = {"start": {"line": 0, "character": 0}, "end": {"line": 10**6, "character": 0}}


class Session:
    def __init__(self, lazuli: str, folder: Path, seed: int) -> None:
        self.lazuli, self.folder, self.chance = lazuli, folder, random.Random(seed)
        self.encoding = list(CODECS)[seed % len(CODECS)]
        self.is_watching = seed % 3 == 0
        self.buffers: dict[str, Buffer] = {}
        self.counts: Counter[str] = Counter()
        (folder / "Inner").mkdir()
        for name, text in {**FILES, "lazuli.toml": ""}.items():
            (folder / name).write_bytes(text.encode())

    def initialization(self) -> Json:
        capabilities = {
            "general": {"positionEncodings": [self.encoding]},
            "workspace": {"inlayHint": {"refreshSupport": self.is_watching}},
            "window": {"workDoneProgress": self.is_watching},
        }
        return {
            "rootUri": self.folder.as_uri(),
            "capabilities": capabilities,
            "initializationOptions": {"budget": BUDGET, "hints": {"types": True}},
        }

    def run(self, comparisons: int) -> None:
        actions = [self.edit, self.question, self.open_or_close, self.change_disk]
        with start(self.lazuli, self.folder, self.initialization()) as peer:
            for _ in range(comparisons):
                for act in self.chance.choices(
                    actions, [6, 8, 1, 1], k=ACTIONS_BETWEEN_COMPARISONS
                ):
                    act(peer, self.chance.choice(list(FILES)))
                self.compare(peer)
            self.counts["requests"] += peer.requests

    def uri(self, name: str) -> str:
        return (self.folder / name).as_uri()

    def open(self, peer: Peer, name: str) -> None:
        buffer = self.buffers[name]
        item = {"uri": self.uri(name), "version": buffer.version, "text": buffer.text}
        peer.notify("textDocument/didOpen", {"textDocument": {**item, "languageId": "lazuli"}})

    def open_or_close(self, peer: Peer, name: str) -> None:
        if self.buffers.pop(name, None):
            peer.notify("textDocument/didClose", {"textDocument": {"uri": self.uri(name)}})
        else:
            ending = self.chance.choice(["\n", "\r\n", "\r"])
            self.buffers[name] = Buffer(FILES[name].replace("\n", ending), self.encoding)
            self.open(peer, name)

    def edit(self, peer: Peer, name: str) -> None:
        if name not in self.buffers:
            self.open_or_close(peer, name)
        buffer = self.buffers[name]
        changes: list[Json] = []
        # Going back now and then keeps most of the project well typed.
        if self.chance.random() < 0.3:
            buffer.text = FILES[name]
            changes.append({"text": buffer.text})
        for _ in range(self.chance.randrange(3)):
            span, text = buffer.any_range(self.chance), self.chance.choice(PIECES)
            buffer.replace(span, text)
            changes.append({"range": span, "text": text})
        buffer.version += 1
        document = {"uri": self.uri(name), "version": buffer.version}
        peer.notify("textDocument/didChange", {"textDocument": document, "contentChanges": changes})
        self.counts["edits"] += 1

    def question(self, peer: Peer, name: str) -> None:
        buffer = self.buffers.get(name) or Buffer(FILES[name], self.encoding)
        number = peer.request(*any_question(self.uri(name), buffer, self.chance))
        luck = self.chance.random()
        if luck < 0.15:
            peer.notify("$/cancelRequest", {"id": number})
        elif luck < 0.6:
            peer.drain()

    def change_disk(self, peer: Peer, name: str) -> None:
        path = self.folder / name
        if path.exists() and self.chance.random() < 0.3:
            path.replace(self.folder / "Moved.lzl")
        else:
            path.write_bytes(FILES[name].replace("3", str(self.chance.randrange(9))).encode())
        if self.is_watching:
            changes = [{"uri": self.uri(name), "type": 2 if path.exists() else 3}]
            peer.notify("workspace/didChangeWatchedFiles", {"changes": changes})
        self.counts["changes on disk"] += 1

    def view(self, peer: Peer, places: dict[str, list[Json]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for name, positions in places.items():
            document = {"textDocument": {"uri": self.uri(name)}}
            for method in ("inlayHint", "semanticTokens/full"):
                asked = {**document, "range": EVERYWHERE}
                seen[f"{method} in {name}"] = peer.ask(f"textDocument/{method}", asked)
            for position in positions:
                asked = {**document, "position": position}
                seen[f"hover at {position} in {name}"] = peer.ask("textDocument/hover", asked)
            seen[f"diagnostics in {name}"] = peer.diagnostics.get(self.uri(name))
        return seen

    def compare(self, peer: Peer) -> None:
        # What the user asked to see is no part of a new server.
        peer.drain()
        peer.ask("workspace/executeCommand", {"command": "lazuli.unwatch", "arguments": [{}]})
        for name in self.buffers:
            clear = {"command": "lazuli.clear", "arguments": [{"uri": self.uri(name)}]}
            peer.ask("workspace/executeCommand", clear)
        places = {
            name: [buffer.any_position(self.chance) for _ in range(4)]
            for name, buffer in self.buffers.items()
        }
        with start(self.lazuli, self.folder, self.initialization()) as fresh:
            for name in self.buffers:
                self.open(fresh, name)
            deadline = time.monotonic() + SECONDS_TO_AGREE
            while unsettled := differences(self.view(peer, places), self.view(fresh, places)):
                if time.monotonic() > deadline:
                    raise Failure(f"with {self.buffers}: {unsettled}")
                time.sleep(0.02)
        self.counts["comparisons"] += 1


def differences(kept: dict[str, Any], fresh: dict[str, Any]) -> list[str]:
    """Both servers work in the background, so what has not come yet counts as a difference."""

    def is_pending(what: str) -> bool:
        if what.startswith("inlayHint"):
            return "Evaluating." in str(fresh[what])
        return what.startswith("diagnostics") and fresh[what] is None

    return [
        f"{what} is\n{kept[what]}\nand on a new server\n{fresh[what]}"
        for what in kept
        if kept[what] != fresh[what] or is_pending(what)
    ]
