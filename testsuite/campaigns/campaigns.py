"""The three campaigns: how each makes a program from a seed, and how it judges bitan on it."""

import re
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

from analyzer import Analyzer, Broken, OutOfTime, Report
from generator import generate
from native import MEMORY_SANITIZER, Build, Run

# Seeds go in aligned groups of this size, each compiled at once and so for one target.
BATCH = 20
TARGETS = ["x86_64", "i386", "powerpc32"]
EFFORTS = ["auto", "quick", "max"]
DOMAINS = ["modular", "stride", "bitfield", "float-predicate", "exponent", "symbolic", "octagon", "affine", "filter"]
CSMITH = "csmith --no-argc --concise --max-funcs 4 --max-block-depth 3 --max-block-size 4 --max-expr-complexity 6"
CSMITH += " --max-array-dim 2 --max-array-len-per-dim 5"
SMALLEST_CSMITH_PROGRAM = 2500


class Outcome(Enum):
    PASSED = "passed"
    # There was nothing to compare.
    SKIPPED = "skipped"
    # Sound, but not exact.
    IMPRECISE = "imprecise"
    FAILED = "failed"


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    # What a smaller program must still show.
    symptom: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Case:
    seed: int
    source: str


def csmith(seed: int, folder: Path, *options: str) -> str:
    """A quarter of Csmith's programs do next to nothing, and are drawn again."""
    source = ""
    while len(source) < SMALLEST_CSMITH_PROGRAM:
        command = [*CSMITH.split(), *options, "--seed", str(seed)]
        source = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        seed += 100_000_007
    return source


def rotated_options(seed: int) -> list[str]:
    """Every effort, with all domains on half of the time and otherwise with one off. A fifth join every context."""
    turn = seed // len(EFFORTS)
    disabled = ["--disable-domain", DOMAINS[turn // 2 % len(DOMAINS)]] if turn % 2 else []
    contexts = ["--coarsest-contexts"] if seed % 5 == 0 else []
    return ["--effort", EFFORTS[seed % len(EFFORTS)], *disabled, *contexts]


def broken(error: Broken) -> Verdict:
    outcome = Outcome.SKIPPED if isinstance(error, OutOfTime) else Outcome.FAILED
    return Verdict(outcome, re.sub(r"\d+", "N", str(error))[:80], str(error))


class Campaign(ABC):
    def __init__(self, analyzer: Analyzer) -> None:
        self.analyzer = analyzer

    @abstractmethod
    def source(self, seed: int) -> str: ...

    @abstractmethod
    def build(self, seed: int) -> Build: ...

    @abstractmethod
    def judge(self, cases: Sequence[Case]) -> list[Verdict]:
        """The cases are of one batch."""

    def options(self, seed: int) -> list[str]:
        return ["--target", self.build(seed).target, *rotated_options(seed)]


class NativeFirst(Campaign):
    """A campaign in which the native runs say what `bitan check` must report."""

    @abstractmethod
    def compare(self, case: Case, runs: list[Run]) -> Verdict: ...

    def judge(self, cases: Sequence[Case]) -> list[Verdict]:
        return [self._judge_one(case, result) for case, result in zip(cases, self.execute(cases), strict=True)]

    def execute(self, cases: Sequence[Case]) -> list[list[Run] | str]:
        return self.build(cases[0].seed).execute([case.source for case in cases], self.analyzer.folder)

    def _judge_one(self, case: Case, result: list[Run] | str) -> Verdict:
        if isinstance(result, str):
            return Verdict(Outcome.SKIPPED, "the compiler refuses it", result)
        try:
            return self.compare(case, result)
        except Broken as error:
            return broken(error)


class Exact(NativeFirst):
    """Csmith's programs have no fault and no input: bitan must compute gcc's checksum."""

    def source(self, seed: int) -> str:
        return csmith(seed, self.analyzer.folder)

    def build(self, seed: int) -> Build:
        return Build(TARGETS[seed // BATCH % len(TARGETS)])

    def options(self, seed: int) -> list[str]:
        return ["--target", self.build(seed).target, "--volatile", "program", "--effort", "max"]

    def compare(self, case: Case, runs: list[Run]) -> Verdict:
        checksum = re.search(r"checksum (\d+)", runs[0].output)
        if checksum is None:
            return Verdict(Outcome.SKIPPED)
        report = self.analyzer.check(case.source, [*self.options(case.seed), f"-DEXPECTED={checksum[1]}u"])
        # Csmith reads and writes through plain pointers to the members of packed structs, which is a real fault.
        real = {"misaligned"} if "#pragma pack" in case.source else set()
        kinds = " ".join(sorted({alarm.kind for alarm in report.alarms} - real))
        detail = f"with -DEXPECTED={checksum[1]}u: {report.alarms}"
        if not report.can_end or any(alarm.kind == "assertion" and alarm.is_certain for alarm in report.alarms):
            return Verdict(Outcome.FAILED, f"the checksum is ruled out ({kinds})", detail)
        return Verdict(Outcome.IMPRECISE, kinds, detail) if kinds else Verdict(Outcome.PASSED)


# Words of a sanitizer's message, and the kinds of alarm that stand for that fault.
MEMORY = {"out-of-bounds", "use-after-free", "null-dereference", "invalid-pointer"}
KINDS = {
    "division by zero": {"division-by-zero"},
    "shift exponent": {"invalid-shift"},
    "left shift of": {"signed-overflow"},
    "outside the range of representable": {"float-to-int"},
    "cannot be represented": {"signed-overflow"},
    "null pointer": {"null-dereference"},
    "misaligned": {"misaligned"},
    "out of bounds": {"out-of-bounds"},
    "param-overlap": {"overlap"},
    "double-free": {"invalid-free"},
    "bad-free": {"invalid-free"},
    "use-of-uninitialized-value": {"uninitialized"},
    "variable length array": {"invalid-argument"},
}
# After any other alarm the analysis drops the executions that faulted.
SURVIVABLE = {"signed-overflow", "float-to-int", "uninitialized", "misaligned", "pointer-comparison"}
DEFINITION = re.compile(r"static .*\b(func_\d+)\(.*\)$")
SANITIZER_REPORT = re.compile(r"program\.c:(\d+):\d+: runtime error: (.*)|(?:address|memory) (\d+) (.*)")


class Faults(NativeFirst):
    """The first fault that a sanitizer sees in a run must be among the alarms."""

    @staticmethod
    def is_from_csmith(seed: int) -> bool:
        return seed // BATCH % 3 == 0

    def source(self, seed: int) -> str:
        if self.is_from_csmith(seed):
            return csmith(seed, self.analyzer.folder, "--no-safe-math")
        return generate(seed, has_faults=True)

    def build(self, seed: int) -> Build:
        target = TARGETS[seed // BATCH % 2]
        checks = "-fsanitize=shift,integer-divide-by-zero,signed-integer-overflow"
        if self.is_from_csmith(seed):
            return Build(target, (checks, "-fno-sanitize-recover"))
        return Build(target, (f"{checks},bounds-strict,null,vla-bound,address", "-fno-sanitize-recover"), runs=12)

    def second_build(self, seed: int) -> Build | None:
        """Three of every four batches of generated programs are also run optimised, or with MemorySanitizer."""
        first = self.build(seed)
        match seed // BATCH % 6:
            case 1 | 4:
                return replace(first, flags=(*first.flags, "-O2", "-fno-strict-aliasing"))
            case 2:
                return replace(first, flags=(), compiler=MEMORY_SANITIZER)
            case _:
                return None

    def execute(self, cases: Sequence[Case]) -> list[list[Run] | str]:
        """The second build misses some faults and runs past them, so it counts where the first saw none."""
        results, build = super().execute(cases), self.second_build(cases[0].seed)
        if build is None:
            return results
        others = build.execute([case.source for case in cases], self.analyzer.folder)
        return [self.first_faults(*pair) for pair in zip(results, others, strict=True)]

    @staticmethod
    def first_faults(runs: list[Run] | str, others: list[Run] | str) -> list[Run] | str:
        if isinstance(runs, str) or isinstance(others, str):
            return runs if isinstance(runs, str) else others
        clean = [not (run.signal or SANITIZER_REPORT.search(run.output)) for run in runs]
        return runs + [other for other, is_clean in zip(others, clean, strict=False) if is_clean]

    def options(self, seed: int) -> list[str]:
        is_trusting = self.is_from_csmith(seed) or seed % 4 == 0
        return [*super().options(seed), *(["--volatile", "program"] if is_trusting else [])]

    def compare(self, case: Case, runs: list[Run]) -> Verdict:
        reports = filter(None, (SANITIZER_REPORT.search(run.output) for run in runs))
        faults = {(int(found[1] or found[3]), found[2] or found[4]) for found in reports}
        if not faults:
            return Verdict(Outcome.SKIPPED)
        report = self.analyzer.check(case.source, self.options(case.seed))
        for line, message in sorted(faults):
            kinds = next((kinds for words, kinds in KINDS.items() if words in message), MEMORY)
            if not self.covers(report, case.source.splitlines(), line, kinds):
                return Verdict(Outcome.FAILED, f"missed {'|'.join(sorted(kinds))}", f"line {line}: {message}")
        return Verdict(Outcome.PASSED)

    @staticmethod
    def covers(report: Report, lines: list[str], line: int, kinds: set[str]) -> bool:
        """In another order of evaluation, a certain and fatal fault comes first.

        It may be in the faulting statement, in one of its calls, or in a statement that calls the faulting function.
        """
        fatal = [alarm for alarm in report.alarms if alarm.is_certain and alarm.kind not in SURVIVABLE]
        is_preceded = any(line in (alarm.line, *alarm.calling_lines) for alarm in fatal)
        function = next(filter(None, map(DEFINITION.match, reversed(lines[:line]))), None)
        is_preceded |= function is not None and any(f"{function[1]}(" in lines[alarm.line - 1] for alarm in fatal)
        # The sanitizers let a `memcpy` onto itself pass.
        is_preceded |= any(alarm.kind == "overlap" and alarm.line < line for alarm in fatal)
        return is_preceded or any(alarm.line == line and alarm.kind in kinds for alarm in report.alarms)


class Invariants(Campaign):
    """No claim of `bitan instrument` may fail, on any input."""

    def source(self, seed: int) -> str:
        return generate(seed, has_faults=False)

    def build(self, seed: int) -> Build:
        # After a signed overflow the analysis goes on with the wrapped value, so its claims still hold.
        target = TARGETS[seed // BATCH % len(TARGETS)]
        return Build(target, ("-fwrapv",), runs=8 if target == "powerpc32" else 32)

    def judge(self, cases: Sequence[Case]) -> list[Verdict]:
        verdicts: dict[Case, Verdict] = {}
        sources: dict[Case, str] = {}
        for case in cases:
            try:
                sources[case] = self.analyzer.instrument(case.source, self.options(case.seed))
            except Broken as error:
                verdicts[case] = broken(error)
        results = self.build(cases[0].seed).execute(list(sources.values()), self.analyzer.folder)
        verdicts.update(zip(sources, map(self.verdict, results), strict=True))
        return [verdicts[case] for case in cases]

    @staticmethod
    def verdict(result: list[Run] | str) -> Verdict:
        if isinstance(result, str):
            return Verdict(Outcome.FAILED, "gcc refuses the output", result[:500])
        for run in result:
            if failure := re.search(r"claim (\d+) (.*)", run.output):
                return Verdict(Outcome.FAILED, "a claim fails", f"line {failure[1]}: {failure[2]}")
            if run.signal and not run.timed_out:
                return Verdict(Outcome.FAILED, f"signal {run.signal}")
        return Verdict(Outcome.PASSED)


CAMPAIGNS: dict[str, type[Exact | Faults | Invariants]] = {"exact": Exact, "faults": Faults, "invariants": Invariants}
