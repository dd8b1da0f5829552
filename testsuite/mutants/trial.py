"""The project's tests, built once with every mutant in them, and run one at a time."""

import json
import os
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile

from mutation import Mutant, SetupError

SECONDS_FOR_A_TEST = 300
# The tests that run a folder of C files. Each file is tried as a test of its own.
FOLDERS = {
    "cases::alarms_stand_on_the_marked_lines_and_no_others": "cases",
    "exact::programs_get_their_native_exit_status": "programs",
}


@dataclass(frozen=True)
class Test:
    crate: Path
    binary: str
    function: str
    c_file: Path | None = None

    @property
    def name(self) -> str:
        if self.c_file:
            return self.c_file.relative_to(self.crate).as_posix()
        return f"{Path(self.binary).name.rsplit('-', 1)[0]}::{self.function}"

    def order(self) -> tuple[int, int, str]:
        """The likeliest to fail come first, and among C files the shortest."""
        if self.c_file is None:
            return {"circuits": 0, "domains": 0, "memory": 3, "frontend": 4}.get(self.crate.name, 6), 0, self.name
        stage = {"regressions": 1, "programs": 5}.get(self.c_file.parent.name, 2)
        return stage, self.c_file.stat().st_size, self.name

    def failure(self, variables: dict[str, str]) -> str | None:
        """Runs the test. Returns what it printed if it fails."""
        environment = {**os.environ, **variables, "BITAN_ONLY": self.name if self.c_file else ""}
        with subprocess.Popen(
            [self.binary, "--exact", self.function],
            cwd=self.crate,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            try:
                output = process.communicate(timeout=SECONDS_FOR_A_TEST)[0]
            except subprocess.TimeoutExpired:
                return "it does not end"
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        return output.decode(errors="replace") if process.returncode else None

    def survey(self, mutants: list[Mutant]) -> list[Mutant] | None:
        """The mutants that would change something in this test; `None` if it fails without any."""
        with NamedTemporaryFile("r") as file:
            if self.failure({"BITAN_MUTANT_SURVEY": file.name}) is not None:
                return None
            numbers = set(map(int, file.read().split()))
        return [mutant for mutant in mutants if mutant.number in numbers]

    def is_linked_with(self, mutant: Mutant) -> bool:
        crate = self.crate.name
        return crate not in ("circuits", "domains", "frontend", "memory") or mutant.file.startswith(f"{crate}/")


def build(cargo: str, tree: Path, target: Path) -> list[Test]:
    """Every test that is not ignored, in the order in which to try them."""
    command = [cargo, "test", "--workspace", "--tests", "--no-run", "--message-format=json-render-diagnostics"]
    result = subprocess.run([*command, "--target-dir", str(target)], cwd=tree, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise SetupError(f"the mutants in {tree} do not compile")
    tests = []
    for message in map(json.loads, result.stdout.splitlines()):
        if not (message.get("executable") and message["profile"]["test"]):
            continue
        crate, binary = Path(message["manifest_path"]).parent, message["executable"]
        for function in functions(binary) - functions(binary, "--ignored"):
            if function in FOLDERS:
                files = (crate / "testsuite" / FOLDERS[function]).rglob("*.c")
                tests += [Test(crate, binary, function, file) for file in files]
            else:
                tests.append(Test(crate, binary, function))
    return sorted(tests, key=Test.order)


def functions(binary: str, *options: str) -> set[str]:
    listing = subprocess.check_output([binary, "--list", "--format=terse", *options], text=True)
    return {line.removesuffix(": test") for line in listing.splitlines()}
