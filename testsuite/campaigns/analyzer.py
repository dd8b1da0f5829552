"""Running bitan."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from native import HEADER_FLAGS

SECONDS_UNTIL_A_HANG = 300


class Broken(Exception):
    """bitan crashed, hung, refused a valid program or found its own result contradicted."""


class OutOfTime(Broken):
    """Not even the first pass ended within the time limit."""


@dataclass(frozen=True)
class Alarm:
    line: int
    kind: str
    is_certain: bool
    calling_lines: tuple[int, ...]


@dataclass(frozen=True)
class Report:
    alarms: list[Alarm]
    can_end: bool


@dataclass(frozen=True)
class Analyzer:
    binary: Path
    folder: Path
    # A few small programs use all that `--effort max` allows, which takes minutes.
    time_limit: float

    def check(self, source: str, options: list[str]) -> Report:
        report = json.loads(self._run(source, ["check", "--format", "json", *options]))
        alarms = [
            Alarm(
                alarm["line"],
                alarm["kind"],
                alarm["certainty"] != "possible",
                tuple(call["line"] for call in alarm["call_stack"]),
            )
            for alarm in report["alarms"]
        ]
        return Report(alarms, report["summary"]["exit_status"] is not None)

    def instrument(self, source: str, options: list[str]) -> str:
        self._run(source, ["instrument", "-o", "instrumented", *options])
        return (self.folder / "instrumented/program.c").read_text()

    def _run(self, source: str, arguments: list[str]) -> str:
        (self.folder / "program.c").write_text(source)
        command = [str(self.binary), *arguments, "--no-config", "-j1", *HEADER_FLAGS, "program.c"]
        command += ["--time-limit", str(self.time_limit)]
        try:
            run = subprocess.run(
                command, cwd=self.folder, capture_output=True, text=True, timeout=SECONDS_UNTIL_A_HANG, check=False
            )
        except subprocess.TimeoutExpired:
            raise Broken("no answer") from None
        if run.returncode == 3 and "the time limit came before" in run.stderr:
            raise OutOfTime("out of time")
        if run.returncode not in (0, 1):
            reasons = [line for line in run.stderr.splitlines() if line.startswith(("error", "note: bitan has"))]
            raise Broken(f"exit {run.returncode}: {' '.join(reasons[:2])}")
        return run.stdout
