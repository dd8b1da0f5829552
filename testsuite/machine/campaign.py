"""Compares what bitan says of random programs with what they do in a simulator."""

import json
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from programs import Generator
from simulators import Board, Seen, run_avr

STEPS = {"avr": 1_000_000, "cortex-m": 20_000}
FEWER_STEPS = 6_000
TRACED = 3_000


@dataclass
class Campaign:
    bitan: Path
    avr_core: Path
    folder: Path
    checks_values: bool

    def ask(self, *arguments: object) -> Any:
        done = subprocess.run(
            [str(self.bitan), *map(str, arguments), "--format", "json"], capture_output=True, text=True
        )
        if done.returncode not in (0, 1, 3) or not done.stdout:
            raise ValueError(f"exit {done.returncode}: {done.stderr.strip()[:300]}")
        return json.loads(done.stdout)

    def build(self, family: str, seed: int) -> Path:
        program, source = Generator(family, seed).program(), self.folder / f"{family}-{seed}.c"
        source.write_text(f"// {' '.join(program.compiler)}\n{program.source}")
        libraries = ["-lgcc"] if family in ("cortex-m", "arm") else []
        subprocess.run(
            [*program.compiler, source, *libraries, "-o", source.with_suffix(".elf")], check=True, capture_output=True
        )
        return source.with_suffix(".elf")

    def try_seed(self, family: str, seed: int) -> tuple[float, int]:
        """The bound over the deepest run, and the number of claims tested. Raises if anything is wrong."""
        elf = self.build(family, seed)
        steps, traced = STEPS.get(family, FEWER_STEPS), TRACED * self.checks_values
        seen = (
            run_avr(self.avr_core, elf, seed, steps, traced)
            if family == "avr"
            else Board(family, elf, seed).run(steps, traced)
        )
        report = self.ask("stack", elf)
        if report["bound"] is None:
            raise ValueError(f"no bound: {report['unresolved'][:1] or report['cycle']}")
        if report["bound"] < seen.deepest:
            raise ValueError(f"UNSOUND: a bound of {report['bound']}, and a run of {seen.deepest}")
        return report["bound"] / seen.deepest, check_claims(self.ask("values", elf, "--all"), seen) if traced else 0

    def run(self, families: list[str], seeds: range) -> bool:
        ratios, claims, failures = [], 0, 0
        for seed in seeds:
            family = families[seed // 3 % len(families)]
            try:
                ratio, tested = self.try_seed(family, seed)
                ratios.append(ratio)
                claims += tested
            except ValueError as error:
                failures += 1
                print(f"{family} {seed}: {error}", flush=True)
        median, exact = statistics.median(ratios or [0]), sum(ratio == 1 for ratio in ratios)
        print(
            f"{len(seeds)} seeds, {failures} failed; bound over deepest run: median {median:.3f}, "
            f"{exact} exact; {claims} claims tested"
        )
        return failures == 0 and median <= 1.1 and (claims > 0 or not self.checks_values)


def allows(claim: dict[str, Any], value: int) -> bool:
    known = int(claim["bits"].replace("0", "1").replace("?", "0"), 2)
    below, above = claim.get("gap", (0, 0))
    return (
        claim["min"] <= value <= claim["max"]
        and (value - claim["min"]) % max(claim["stride"], 1) == 0
        and value & known == int(claim["bits"].replace("?", "0"), 2)
        and not below < value < above
        and value in claim.get("members", [value])
    )


def check_claims(report: Any, seen: Seen) -> int:
    points = {point["address"]: point["registers"] for point in report["points"]}
    tested: set[tuple[int, str, int]] = set()
    for pc, state in seen.states:
        if pc not in points:
            raise ValueError(f"UNSOUND: {pc:#x} runs")
        for name, claim in points[pc].items():
            if name in state and (pc, name, state[name]) not in tested:
                tested.add((pc, name, state[name]))
                if not allows(claim, state[name]):
                    raise ValueError(f"UNSOUND: {name} is {state[name]:#x} at {pc:#x}, not {claim}")
    return len(tested)
