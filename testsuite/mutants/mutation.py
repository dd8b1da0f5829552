"""The table of mutants, and a copy of the tree in which each is behind a switch."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import tomllib

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CRATE_ROOTS = [f"{folder}src/lib.rs" for folder in ("circuits/", "domains/", "frontend/", "memory/", "")]


class SetupError(Exception):
    """The mutants cannot be put to the test."""


@dataclass(frozen=True)
class Mutant:
    number: int
    name: str
    description: str
    file: str
    original: str
    broken: str
    before: str = ""
    after: str = ""
    matters: str = ""

    def find(self, source: str) -> tuple[int, int]:
        """Where the original stands, however it is formatted."""
        before, original, after = (
            r"\s*".join(map(re.escape, re.findall(r"\w+|\S", text)))
            for text in (self.before, self.original, self.after)
        )
        spans = [match.span(1) for match in re.finditer(rf"{before}\s*({original})\s*{after}", source)]
        if len(spans) != 1:
            text = f"{self.before} {self.original} {self.after}".strip()
            raise SetupError(f"mutant {self.name}: `{text}` occurs {len(spans)} times in {self.file}, not once")
        return spans[0]

    def switched(self) -> str:
        matters = self.matters or f"({self.original}) != ({self.broken})"
        survey = f"if crate::switch::is_surveyed({self.number}) && ({matters}) {{ crate::switch::note({self.number}) }}"
        return f"(if crate::switch::is_on({self.number}) {{ {self.broken} }} else {{ {survey}; {self.original} }})"


def load() -> list[Mutant]:
    try:
        table = tomllib.loads((HERE / "mutants.toml").read_text())
        return [Mutant(number, name, **fields) for number, (name, fields) in enumerate(table.items())]
    except (tomllib.TOMLDecodeError, TypeError) as error:
        raise SetupError(f"mutants.toml: {error}") from error


def mutate(source: str, mutants: list[Mutant]) -> str:
    pieces, done = [], 0
    for (start, end), mutant in sorted(((each.find(source), each) for each in mutants), key=lambda pair: pair[0]):
        if start < done:
            raise SetupError(f"mutant {mutant.name} overlaps another in {mutant.file}")
        pieces += [source[done:start], mutant.switched()]
        done = end
    return "".join(pieces) + source[done:]


def copy_tree(tree: Path, mutants: list[Mutant]) -> None:
    """Writes only the files that differ, so that a new C case needs no new build."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")
    files = {name: (ROOT / name).read_bytes() for name in names if (ROOT / name).is_file()}
    for name in sorted({mutant.file for mutant in mutants}):
        own = [mutant for mutant in mutants if mutant.file == name]
        files[name] = mutate(files.get(name, b"").decode(), own).encode()
    for name in CRATE_ROOTS:
        files[name] = b"#![allow(unused_parens)]\n" + files[name] + b"\nmod switch;\n"
        files[name.replace("lib.rs", "switch.rs")] = (HERE / "switch.rs").read_bytes()
    for path in list(tree.rglob("*")):
        if path.is_file() and path.relative_to(tree).as_posix() not in files:
            path.unlink()
    for name, contents in files.items():
        path = tree / name
        if not path.exists() or path.read_bytes() != contents:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(contents)
