"""Runs programs on simavr and unicorn, with random inputs and interrupts at random times."""

import random
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const, x86_const

HERE = Path(__file__).resolve().parent
STACK_TOP = 0x20004000
DEVICE = 0x40000000
SYSTEM_CONTROL = 0xE000E000
HANDLER_EXIT = 0x1FFF0000

ARM_REGISTERS = [f"r{number}" for number in range(13)] + ["sp", "lr"]
X86_REGISTERS = {
    "i386": ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi"],
    "x86-64": ["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"] + [f"r{number}" for number in range(8, 16)],
}
AVR_FLAGS = {"c": 0, "z": 1, "n": 2, "v": 3, "s": 4, "h": 5, "t": 6}


@dataclass
class Seen:
    deepest: int = 0
    # The address of an instruction, and the registers and flags before it.
    states: list[tuple[int, dict[str, int]]] = field(default_factory=list)


def build_avr_core(folder: Path) -> Path:
    core = folder / "avr_core"
    subprocess.run(["cc", "-O2", "-I/usr/include/simavr", HERE / "avr_core.c", "-lsimavr", "-o", core], check=True)
    return core


def run_avr(core: Path, elf: Path, seed: int, steps: int, traced: int) -> Seen:
    command = [str(part) for part in (core, "run", elf, seed, steps, traced)]
    *lines, last = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    seen = Seen(int(last, 16))
    for line in dict.fromkeys(line for line in lines if line.count(" ") == 34):
        pc, _, status, *registers = (int(number, 16) for number in line.split())
        flags = {name: status >> bit & 1 for name, bit in AVR_FLAGS.items()}
        seen.states.append((pc, {f"r{number}": value for number, value in enumerate(registers)} | flags))
    return seen


class Core:
    """One of unicorn's processors, with its registers and flags under bitan's names."""

    def __init__(self, kind: str) -> None:
        self.cpu: Any
        if kind in X86_REGISTERS:
            self.cpu = unicorn.Uc(unicorn.UC_ARCH_X86, unicorn.UC_MODE_32 if kind == "i386" else unicorn.UC_MODE_64)  # type: ignore
            self.registers = {name: getattr(x86_const, f"UC_X86_REG_{name.upper()}") for name in X86_REGISTERS[kind]}
            self.status, self.flags = x86_const.UC_X86_REG_EFLAGS, {"cf": 0, "zf": 6, "sf": 7, "of": 11}
            self.sp = self.registers[X86_REGISTERS[kind][4]]
            self.pc = x86_const.UC_X86_REG_EIP if kind == "i386" else x86_const.UC_X86_REG_RIP
            return
        is_cortex = kind == "cortex-m"
        self.cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB if is_cortex else unicorn.UC_MODE_ARM)  # type: ignore
        self.cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4 if is_cortex else arm_const.UC_CPU_ARM_926)
        self.registers = {name: getattr(arm_const, f"UC_ARM_REG_{name.upper()}") for name in ARM_REGISTERS}
        self.status = arm_const.UC_ARM_REG_XPSR if is_cortex else arm_const.UC_ARM_REG_CPSR
        self.flags = {"n": 31, "z": 30, "c": 29, "v": 28}
        self.sp, self.pc = arm_const.UC_ARM_REG_SP, arm_const.UC_ARM_REG_PC

    def state(self) -> dict[str, int]:
        status = self.cpu.reg_read(self.status)
        registers = {name: self.cpu.reg_read(number) for name, number in self.registers.items()}
        return registers | {name: status >> bit & 1 for name, bit in self.flags.items()}


class Board:
    """Unicorn has no interrupt controller, so this is one for Cortex-M's first eight lines."""

    def __init__(self, kind: str, elf: Path, seed: int) -> None:
        self.core, self.random, self.seen = Core(kind), random.Random(seed), Seen()
        self.enabled, self.priorities, self.group_bits = 0, bytearray(8), 0xFE
        self.levels: list[tuple[int, int, int, Any]] = []  # The line, the interrupted pc and sp, and the context.
        self.records: dict[tuple[int, int], int] = {}
        self.steps = self.traced = self.conditional = 0
        self.taken: int | None = None
        cpu = self.core.cpu
        cpu.mem_map(0, 0x21000000)
        with elf.open("rb") as stream:
            file: Any = ELFFile(stream)
            self.entry: int = file["e_entry"]
            for segment in file.iter_segments("PT_LOAD"):
                cpu.mem_write(segment["p_paddr"], segment.data())
        cpu.mmio_map(DEVICE, 0x1000, lambda *_: self.random.getrandbits(32), None, None, None)
        cpu.mmio_map(SYSTEM_CONTROL, 0x1000, self.read_control, None, self.write_control, None)
        cpu.reg_write(self.core.sp, STACK_TOP)
        cpu.hook_add(unicorn.UC_HOOK_CODE, self.step)

    def read_control(self, _cpu: Any, offset: int, size: int, _data: Any) -> int:
        return int.from_bytes(self.priorities[offset - 0x400 :][:size], "little")

    def write_control(self, _cpu: Any, offset: int, size: int, value: int, _data: Any) -> None:
        if offset in (0x100, 0x180):
            self.enabled = self.enabled | value if offset == 0x100 else self.enabled & ~value
        elif offset == 0xD0C:
            self.group_bits = 0xFE << (value >> 8 & 7) & 0xFF
        else:
            self.priorities[offset - 0x400 : offset - 0x400 + size] = value.to_bytes(size, "little")

    def step(self, cpu: Any, pc: int, size: int, _data: Any) -> None:
        pointer = cpu.reg_read(self.core.sp)
        self.seen.deepest = max(self.seen.deepest, STACK_TOP - pointer)
        self.steps -= 1
        # Unicorn cannot be stopped inside an IT block.
        if self.conditional:
            self.conditional -= 1
        elif self.steps < 0 or self.enabled and self.interrupts(pointer):
            cpu.emu_stop()
            return
        if self.entry & 1 and size == 2 and (code := cpu.mem_read(pc, 2))[1] == 0xBF and code[0] & 15:
            self.conditional = 5 - (code[0] & -code[0]).bit_length()
        if len(self.seen.states) < self.traced:
            self.seen.states.append((pc, self.core.state()))

    def interrupts(self, pointer: int) -> bool:
        cpu = self.core.cpu
        running, _, base, _ = self.levels[-1] if self.levels else (-1, 0, STACK_TOP, None)
        if cpu.reg_read(arm_const.UC_ARM_REG_PRIMASK):
            return False
        level = min(
            self.priorities[running] & self.group_bits if self.levels else 256,
            cpu.reg_read(arm_const.UC_ARM_REG_BASEPRI) & self.group_bits or 256,
        )
        lines = [
            line for line in range(8) if self.enabled >> line & 1 and self.priorities[line] & self.group_bits < level
        ]
        key = (running, sum(1 << line for line in lines))
        self.records[key] = max(self.records.get(key, 0), base - pointer)
        if lines and self.random.randrange(3 if base - pointer == self.records[key] else 300) == 0:
            self.taken = self.random.choice(lines)
        return self.taken is not None

    def run(self, steps: int, traced: int) -> Seen:
        cpu, start = self.core.cpu, self.entry
        self.steps, self.traced = steps, traced
        while True:
            cpu.emu_start(start, HANDLER_EXIT)
            if self.steps < 0:
                return self.seen
            if self.taken is None:
                _, start, _, context = self.levels.pop()
                cpu.context_restore(context)
                continue
            pointer = cpu.reg_read(self.core.sp)
            self.levels.append((self.taken, cpu.reg_read(self.core.pc) | 1, pointer, cpu.context_save()))
            cpu.reg_write(self.core.sp, pointer - 32 & ~7)
            cpu.reg_write(arm_const.UC_ARM_REG_LR, HANDLER_EXIT | 1)
            start, self.taken = int.from_bytes(cpu.mem_read(64 + 4 * self.taken, 4), "little"), None
