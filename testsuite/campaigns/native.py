"""Compiling and running programs. A batch shares one compiler and one start-up, which cost the most."""

import os
import re
import signal
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

INCLUDE = Path(__file__).resolve().parent / "include"
HEADER_FLAGS = ["-isystem", str(INCLUDE), "-isystem", "/usr/include/csmith"]

COMPILERS = {
    "x86_64": ["gcc"],
    "i386": ["gcc", "-m32", "-idirafter", "/usr/include/x86_64-linux-gnu"],
    "powerpc32": ["powerpc-linux-gnu-gcc", "-static"],
}
MEMORY_SANITIZER = ("clang", "-fsanitize=memory", "-DMEMORY_SANITIZER")
EMULATORS = {"powerpc32": ["qemu-ppc"]}
# The last two make gcc evaluate floats as bitan assumes.
FLAGS = ["-O0", "-w", "-pipe", "-std=gnu11", "-fexcess-precision=standard", "-ffp-contract=off"]
SANITIZER_OPTIONS = {
    "ASAN_OPTIONS": "symbolize=0:detect_leaks=0:detect_stack_use_after_return=1:malloc_context_size=0",
    "MSAN_OPTIONS": "symbolize=0",
    "UBSAN_OPTIONS": "symbolize=0",
}
# Every name at file scope, in Csmith's programs and in ours.
FILE_SCOPE_NAME = re.compile(r"\b(g_\w+|func_\w+|[SU]\d+|main|__undefined)\b")


@dataclass(frozen=True)
class Run:
    output: str
    signal: int

    @property
    def timed_out(self) -> bool:
        return self.signal == signal.SIGPROF


@dataclass(frozen=True)
class Build:
    target: str
    flags: tuple[str, ...] = ()
    runs: int = 1
    # In place of the target's gcc.
    compiler: tuple[str, ...] = ()

    def execute(self, sources: Sequence[str], folder: Path) -> list[list[Run] | str]:
        """The runs of each program, or the compiler's complaint about it."""
        if not sources:
            return []
        (folder / "batch.c").write_text(batch_text(sources))
        microseconds = 400_000 if self.target in EMULATORS else 100_000
        command = [
            *(self.compiler or COMPILERS[self.target]),
            *FLAGS,
            *HEADER_FLAGS,
            *self.flags,
            f"-DRUNS={self.runs}",
        ]
        command += [f"-DMICROSECONDS={microseconds}", "batch.c", "-o", "batch"]
        compiled = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if compiled.returncode != 0:
            if len(sources) == 1:
                return [compiled.stderr]
            half = len(sources) // 2
            return self.execute(sources[:half], folder) + self.execute(sources[half:], folder)
        output = subprocess.run(
            [*EMULATORS.get(self.target, []), "./batch"],
            cwd=folder,
            env=os.environ | SANITIZER_OPTIONS,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=True,
        ).stdout.decode(errors="replace")
        runs: list[list[Run]] = [[] for _ in sources]
        for text, program, ending in re.findall(r"(.*?)\nend (\d+) (\d+)\n", output, re.DOTALL):
            runs[int(program)].append(Run(text, int(ending)))
        return list(runs)


def batch_text(sources: Sequence[str]) -> str:
    parts = [
        '#line 1 "program.c"\n' + FILE_SCOPE_NAME.sub(rf"\1_of_{index}", source) for index, source in enumerate(sources)
    ]
    mains = ", ".join(f"main_of_{index}" for index in range(len(sources)))
    return "\n".join([*parts, f"static int (*const programs[])(void) = {{{mains}}};", "#include <driver.h>\n"])
