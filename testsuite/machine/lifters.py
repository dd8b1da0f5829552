"""Runs random encodings from random states, on bitan's lifters and on a simulator, and compares the results."""

import json
import random
import subprocess
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import unicorn

from simulators import AVR_FLAGS, X86_REGISTERS, Core

SETS = ["avr", "cortex-m", "thumb", "arm", "i386", "x86-64"]
CODE = 0x2000
MEMORY = bytes((address * 167 & 0xFFFF) >> 3 & 0xFF for address in range(0x10000))
# The opcodes that work on r16 and r17, or on r16 and a constant.
AVR_BYTE_OPERATIONS = [base | 0x301 for base in range(0x0400, 0x3000, 0x400) if base != 0x1000] + [0x9F01]
AVR_BYTE_OPERATIONS += [0x0201, 0x0301, 0x0309, 0x0381, 0x0389] + [0x9500 | low for low in (0, 1, 2, 3, 5, 6, 7, 10)]


@dataclass
class Case:
    code: bytes
    registers: list[int]  # In bitan's order.
    count: int = 1


@dataclass
class Result:
    registers: list[int | None]
    next: int
    stored: dict[int, int] = field(default_factory=dict)


def word(generator: random.Random, bits: int) -> int:
    """Often an address, and often a number at which flags change."""
    edge = generator.choice([0, 1, 31, 32, 33, 255, 1 << bits - 1, (1 << bits - 1) - 1, (1 << bits) - 1])
    return generator.choice(
        [
            edge,
            generator.getrandbits(bits),
            generator.randrange(0x4000, 0x6000, 4),
            generator.randrange(0x4000, 0x6000, 4),
        ]
    )


def avr_case(generator: random.Random) -> Case:
    first = generator.choice(
        [
            generator.getrandbits(16),
            0x9000 | generator.getrandbits(12),
            generator.getrandbits(10),
            0x9408 | generator.getrandbits(9) & 0x1F1,
        ]
    )
    # Of the I/O space, only registers without a device behind them.
    if first >> 12 == 11:
        port = generator.choice([0x3D, 0x3E, 0x3F])
        first = first & 0xF9F0 | port & 15 | port >> 4 << 9
    if first >> 10 == 0x26:
        first = first & 0xFF07 | 0x1E << 3
    registers = [
        generator.choice([0, 0x7F, 0x80, 0xFF, generator.getrandbits(8), generator.getrandbits(8)]) for _ in range(32)
    ]
    for high in (27, 29, 31) if first >> 14 == 2 and first >> 9 != 0x4B else ():
        registers[high] = generator.randrange(2, 8)
    words = [
        first,
        generator.choice([generator.randrange(0x100, 0x900), 0x940C if first & 0xFC0F != 0x9000 else 0x100]),
        0,
    ]
    flags = [generator.getrandbits(1) for _ in AVR_FLAGS]
    return Case(
        b"".join(w.to_bytes(2, "little") for w in words),
        [*registers, *flags, generator.randrange(0x200, 0x800), 0, 0, generator.getrandbits(1)],
    )


def arm_case(generator: random.Random, kind: str) -> Case:
    bits = generator.getrandbits
    halves, count = [bits(16), bits(16)], 1
    if kind == "arm":
        halves[1] = halves[1] | 0xE000 * bits(1) & 0xEFFF
        if bits(3) == 0:
            halves[0] = generator.choice([halves[0] | 0x90, halves[0] & ~0x60 | 0x90, 0xFF10 | bits(6) & 0x2F])
            halves[1] = (
                halves[1] & 0xF1FF if halves[0] >> 8 != 0xFF else halves[1] & 0xF000 | generator.choice([0x12F, 0x16F])
            )
    elif kind == "cortex-m" and bits(2):
        halves[0] = generator.choice(
            [0xE800 + generator.randrange(0x1800), 0xFA00 | bits(9), 0xF800 | bits(9), 0xE8C0 | bits(5)]
        )
        halves[1] = generator.choice(
            [halves[1], halves[1] | 0xF000, halves[1] & 0xFF0F, halves[1] & 0x0F1F | 0xF000, halves[1] | 0xF0F0]
        )
    if kind == "cortex-m" and bits(3) == 0:
        # Encodings with many fixed bits: fields, tests, and the floating-point unit.
        halves = generator.choice(
            [
                [0xF340 | bits(8) & 0xAF, bits(15) & 0x3FCF],
                [0xEA90 | bits(4), 0x0F00 | bits(8)],
                [0xEC00 | bits(9), 0x0A00 | bits(16) & 0x7107],
                [0xEE00 | bits(5), 0x0A10 | bits(3) << 12],
            ]
        )
    if kind == "cortex-m" and bits(3) == 0 and halves[0] >> 8 != 0xBF:
        halves, count = [0xBF08 | generator.randrange(14) << 4, *halves], 2
    n, z, c, v = (bits(1) for _ in range(4))
    registers = [word(generator, 32) for _ in range(15)]
    registers[13] = generator.randrange(0x4000, 0x6000, 8)
    return Case(b"".join(half.to_bytes(2, "little") for half in halves), [*registers, 0, n, z, c, v, n ^ v], count)


def x86_case(generator: random.Random, kind: str) -> Case:
    prefix = generator.choice([b"", b"", b"\x66"]) + (
        generator.choice([b"", bytes([0x40 | generator.getrandbits(4)])]) if kind == "x86-64" else b""
    )
    opcode = generator.choice(
        [
            bytes([generator.getrandbits(8)]),
            bytes([generator.getrandbits(8)]),
            bytes([0x0F, generator.choice([*range(0x40, 0x50), *range(0x80, 0xC0)])]),
        ]
    )
    rest = bytes(
        [
            generator.getrandbits(8) | 0xC0 * generator.getrandbits(1),
            generator.getrandbits(8),
            generator.choice([0, 1, 0xFF]),
        ]
    ) + generator.choice([bytes(9), generator.randbytes(9)])
    registers = [word(generator, 32 if kind == "i386" else 64) for _ in X86_REGISTERS[kind]]
    registers[4] = generator.randrange(0x4000, 0x6000, 8)
    carry, zero, sign, overflow = (generator.getrandbits(1) for _ in range(4))
    return Case(prefix + opcode + rest, [*registers, carry, zero, sign, overflow, sign ^ overflow])


def simulate_avr(core: Path, cases: list[Case]) -> list[Result | None]:
    def line(case: Case) -> str:
        words = [int.from_bytes(case.code[index : index + 2], "little") for index in (0, 2, 4)]
        status = sum(flag << bit for bit, flag in enumerate([*case.registers[32:39], case.registers[42]]))
        return " ".join(f"{number:x}" for number in [*words, case.registers[39], status, *case.registers[:32]])

    def result(text: str) -> Result:
        pc, pointer, status, *rest = (int(number, 16) for number in text.split())
        flags = [status >> bit & 1 for bit in range(7)]
        return Result(
            [*rest[:32], *flags, pointer, None, None, status >> 7], pc, dict(zip(rest[32::2], rest[33::2], strict=True))
        )

    output = subprocess.run(
        [core, "step"], input="\n".join(map(line, cases)), capture_output=True, text=True, check=True
    ).stdout
    return [result(text) for text in output.splitlines()]


class Stepper:
    def __init__(self, kind: str) -> None:
        self.kind, self.core, self.stored = kind, Core(kind), dict[int, int]()
        self.core.cpu.mem_map(0, len(MEMORY))
        self.core.cpu.hook_add(unicorn.UC_HOOK_MEM_WRITE, self.note_store)
        self.core.cpu.hook_add(unicorn.UC_HOOK_CODE, self.count_down)
        self.fresh, self.first = self.core.cpu.context_save(), 0

    def note_store(self, _cpu: Any, _access: int, address: int, size: int, value: int, _data: Any) -> None:
        self.stored |= {address + index: value >> 8 * index & 0xFF for index in range(size)}

    def count_down(self, cpu: Any, pc: int, _size: int, _data: Any) -> None:
        if not CODE <= pc <= self.last or pc <= self.first:
            cpu.emu_stop()
        self.first = max(self.first, pc)

    def run(self, case: Case) -> Result | None:
        core, cpu = self.core, self.core.cpu
        cpu.context_restore(self.fresh)
        cpu.mem_write(0, MEMORY)
        cpu.mem_write(CODE, case.code)
        cpu.ctl_remove_cache(0, len(MEMORY))
        for number, value in zip(core.registers.values(), case.registers, strict=False):
            cpu.reg_write(number, value)
        status = cpu.reg_read(core.status) & ~sum(1 << bit for bit in core.flags.values())
        cpu.reg_write(
            core.status,
            status | sum(flag << bit for flag, bit in zip(case.registers[-5:], core.flags.values(), strict=False)),
        )
        self.stored, self.first, self.last = {}, 0, CODE + 2 * (case.count - 1)
        try:
            cpu.emu_start(CODE | (self.kind in ("cortex-m", "thumb")), 1 << 31)
        except unicorn.UcError as error:  # type: ignore[attr-defined]
            if error.errno != unicorn.UC_ERR_FETCH_UNMAPPED:
                return None
        *registers, a, b, c, d = core.state().values()
        is_x86 = self.kind in X86_REGISTERS
        return Result(
            [*registers, *[None] * (not is_x86), a, b, c, d, c ^ d if is_x86 else a ^ d],
            cpu.reg_read(core.pc),
            self.stored,
        )


def differences(lifted: Any, real: Result, ignored: int) -> list[str]:
    """`ignored` has the bits of a target that mean nothing: in ARM state, one must be a multiple of 4."""
    found = [
        f"register {index} is {value:#x}, not {ones:#x}"
        for index, ((ones, unknown), value) in enumerate(zip(lifted["registers"], real.registers, strict=False))
        if value is not None and value & ~unknown != ones
    ]
    stored = {address: bits for address, bits in lifted["stored"]}
    for address in stored.keys() | real.stored.keys():
        before = MEMORY[address % len(MEMORY)]
        (ones, unknown), value = stored.get(address, (before, 0)), real.stored.get(address, before)
        if value & ~unknown != ones:
            found.append(f"the byte at {address:#x} is {value:#x}, not {ones:#x}")
    if lifted["next"] | ignored != real.next | ignored:
        found.append(f"it goes to {real.next:#x}, not {lifted['next']:#x}")
    return found


def compare(step: Path, avr_core: Path, kind: str, count: int, seed: int) -> bool:
    generator = random.Random(f"{kind} {seed}")
    make = (
        avr_case
        if kind == "avr"
        else lambda generator: (x86_case if kind in X86_REGISTERS else arm_case)(generator, kind)
    )
    cases = [make(generator) for _ in range(count)]
    lines = (
        f"{kind} {CODE:x} {case.code.hex()} {case.count} {' '.join(f'{value:x}' for value in case.registers)}"
        for case in cases
    )
    output = subprocess.run([step], input="\n".join(lines), capture_output=True, text=True, check=True).stdout
    known = [
        (case, lifted)
        for case, line in zip(cases, output.splitlines(), strict=True)
        if (lifted := json.loads(line)) and is_comparable(kind, case, lifted)
    ]
    results = (
        simulate_avr(avr_core, [case for case, _ in known])
        if kind == "avr"
        else map(Stepper(kind).run, (case for case, _ in known))
    )
    tested, wrong = Counter[str](), Counter[str]()
    for (case, lifted), real in zip(known, results, strict=True):
        tested[lifted["name"]] += real is not None
        if real and (
            found := differences(lifted, real, 2 * (kind in SETS[1:4] and lifted["next"] % 4 == 0 or kind == "arm"))
        ):
            wrong[lifted["name"]] += 1
            if wrong[lifted["name"]] <= 2:
                print(f"{kind} {case.code.hex()} ({lifted['name']}): {'; '.join(found[:3])}")
    print(
        f"{kind}: {tested.total()} cases of {len(+tested)} mnemonics, {wrong.total()} wrong; "
        f"never run: {' '.join(sorted(tested.keys() - +tested)) or 'none'}"
    )
    return not wrong and tested.total() > count // 10


def is_comparable(kind: str, case: Case, lifted: Any) -> bool:
    """Leaves out traps, and what the simulators give a meaning of their own or the manuals give none."""
    if lifted["next"] is None:
        return False
    if kind == "avr":
        code = int.from_bytes(case.code[:2], "little")
        pointer = {1: 30, 2: 30, 5: 30, 9: 28, 10: 28, 13: 26, 14: 26}.get(code & 15)
        changes_itself = code >> 10 == 0x24 and pointer == code >> 4 & 30
        return not changes_itself and lifted["name"] not in ("elpm", "eijmp", "eicall", "spm", "break", "sleep", "wdr")
    # Unicorn takes the count of `ret` for signed, misreads `lahf` after REX, and starts FS and GS at 0.
    if kind in X86_REGISTERS and (
        lifted["name"] == "ret" and max(case.code[1:4]) > 127 or {0x64, 0x65, 0x9F} & {*case.code[:4]}
    ):
        return False
    is_outside = any(
        not 0 <= address < len(MEMORY) or CODE - 8 <= address < CODE + 16 for address, _ in lifted["stored"]
    )
    return not is_outside and lifted["name"] != "it"


def compare_bytes(step: Path, avr_core: Path) -> bool:
    """AVR's operations on bytes, for every pair of operands with every carry and zero flag."""
    wrong = []
    for opcode in AVR_BYTE_OPERATIONS:
        ours, theirs = (
            subprocess.run([tool, "bytes", f"{opcode:x}"], capture_output=True, check=True).stdout
            for tool in (step, avr_core)
        )
        wrong += [f"{opcode:#06x}"] * (ours != theirs or len(ours) != 16 << 16)
    print(f"avr: {len(AVR_BYTE_OPERATIONS)} operations on all bytes; wrong: {' '.join(wrong) or 'none'}")
    return not wrong
