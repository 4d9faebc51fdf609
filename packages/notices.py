"""Writes the notice for the third-party code in a package: `notices.py CRATE TARGET OUT [NPM]`.

It covers the crates that CRATE links on TARGET, and the npm packages that the folder NPM bundles.
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice|third-?party", re.IGNORECASE)
RULE = "=" * 80
INTRODUCTION = """\
Third-party code in Lazuli

Lazuli contains the Rust standard library (MIT OR Apache-2.0) and the libraries below, unchanged.
The source of each is at its address, and under that name and version on crates.io or npm.
A library under MPL-2.0 stays under that licence, whose text is at https://mozilla.org/MPL/2.0/.
After the list come the licence files of the libraries that publish any.
"""


@dataclass(frozen=True, order=True)
class Library:
    name: str
    licence: str
    address: str
    folder: Path

    def texts(self) -> Iterator[str]:
        # Deeper files cover what the library itself took from others, such as C code.
        for file in sorted(self.folder.rglob("*")):
            is_nested_package = "node_modules" in file.relative_to(self.folder).parts
            if LICENCE_FILE.match(file.name) and file.is_file() and not is_nested_package:
                yield file.read_text(encoding="utf-8", errors="replace").strip()


def crates(root: str, target: str) -> Iterator[Library]:
    command = ["cargo", "metadata", "--format-version=1", "--locked", "--filter-platform", target]
    metadata = json.loads(subprocess.check_output(command, cwd=ROOT))
    packages = {package["id"]: package for package in metadata["packages"]}
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    waiting = [it for it in metadata["workspace_members"] if packages[it]["name"] == root]
    seen = set(waiting)
    while waiting:
        package = packages[waiting.pop()]
        if any("proc-macro" in it["kind"] for it in package["targets"]):
            continue
        for dependency in dependencies[package["id"]]:
            is_linked = any(it["kind"] is None for it in dependency["dep_kinds"])
            if is_linked and dependency["pkg"] not in seen:
                seen.add(dependency["pkg"])
                waiting.append(dependency["pkg"])
        if package["source"]:
            yield Library(
                f"{package['name']} {package['version']}",
                package["license"] or "see its licence file",
                package["repository"] or "",
                Path(package["manifest_path"]).parent,
            )


def npm_packages(project: Path) -> Iterator[Library]:
    for path, entry in json.loads((project / "package-lock.json").read_bytes())["packages"].items():
        if path and not entry.get("dev"):
            package = json.loads((project / path / "package.json").read_bytes())
            repository = package.get("repository", "")
            yield Library(
                f"{package['name']} {package['version']}",
                package["license"],
                repository if isinstance(repository, str) else repository["url"],
                project / path,
            )


def notice(libraries: list[Library]) -> str:
    lines = [INTRODUCTION]
    users: dict[str, list[str]] = {}
    for library in sorted(libraries):
        lines.append(f"{library.name} ({library.licence}) {library.address}".rstrip())
        for text in dict.fromkeys(library.texts()):
            users.setdefault(text, []).append(library.name)
    for text, names in users.items():
        lines += ["", RULE, *names, RULE, "", text]
    return "\n".join(lines) + "\n"


def main(crate: str, target: str, out: str, npm_folder: str | None = None) -> None:
    libraries = [*crates(crate, target), *(npm_packages(Path(npm_folder)) if npm_folder else [])]
    Path(out).write_bytes(notice(libraries).encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
