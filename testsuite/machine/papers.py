"""The experiments of the papers on machine code, on this folder's random programs."""

import json
import statistics
import subprocess
from pathlib import Path
from typing import Any

from campaign import Campaign

PROGRAMS = range(12)
# On r16 and r17.
INSTRUCTIONS = {
    "add": 0x0F01, "adc": 0x1F01, "sub": 0x1B01, "sbc": 0x0B01, "and": 0x2301, "or": 0x2B01, "eor": 0x2701,
    "com": 0x9500, "neg": 0x9501, "inc": 0x9503, "dec": 0x950A, "asr": 0x9505, "lsr": 0x9506, "ror": 0x9507,
}  # fmt: skip


def gain(best: float, plain: float) -> str:
    return f"{100 * (best / plain - 1):.0f}% more"


def instructions(step: Path) -> None:
    rows = []
    for name, opcode in INSTRUCTIONS.items():
        best, plain = json.loads(subprocess.run([step, "bits", f"{opcode:x}"], capture_output=True, check=True).stdout)
        print(f"  {name}: result {best[0]:.2f} bits against {plain[0]:.2f}, flags {best[1]:.2f} against {plain[1]:.2f}")
        rows.append([*best, *plain])
    result, flags, plain_result, plain_flags = map(sum, zip(*rows, strict=True))
    print(f"Hoist, instructions: {gain(result, plain_result)} bits of results, {gain(flags, plain_flags)} of flags")


def points(campaign: Campaign, elf: Path, disabled: str) -> list[dict[int, Any]]:
    """With all domains and without some, at the instructions that both reach."""
    reports = [campaign.ask("values", elf, "--all", *options) for options in ([], ["--disable-domain", disabled])]
    full, reduced = ({point["address"]: point for point in report["points"]} for report in reports)
    return [{address: own[address] for address in full.keys() & reduced.keys()} for own in (full, reduced)]


def programs(campaign: Campaign) -> None:
    everything, flags = [0, 0], [0, 0]
    for seed in PROGRAMS:
        for index, found in enumerate(points(campaign, campaign.build("avr", seed), "derived")):
            claims = [claim["bits"] for point in found.values() for claim in point["registers"].values()]
            everything[index] += sum(len(bits) - bits.count("?") for bits in claims)
            flags[index] += sum(len(bits) == 1 for bits in claims)
    print(f"Hoist, {len(PROGRAMS)} programs: {gain(*everything)} bits, {gain(*flags)} in the status register")


def size(access: Any, has_stride: bool) -> int:
    found = access.get("addresses") or access.get("stack_offsets") or {"min": 0, "max": (1 << 32) - 1, "stride": 1}
    return int((found["max"] - found["min"]) // (max(found["stride"], 1) if has_stride else 1) + 1)


def progressions(campaign: Campaign) -> None:
    pairs = []
    for seed in PROGRAMS:
        full, intervals = points(campaign, campaign.build("arm", seed), "stride,modular,bitfield,equalities")
        for address, point in full.items():
            accesses = zip(point.get("accesses", []), intervals[address].get("accesses", []), strict=False)
            pairs += [
                (size(ours, True), size(theirs, False))
                for ours, theirs in accesses
                if point["instruction"][:3] in ("ldr", "str")
            ]
    varying = [(ours, theirs) for ours, theirs in pairs if theirs > 1]
    factor = statistics.geometric_mean(theirs / ours for ours, theirs in varying if theirs < 1 << 16)
    bounded = [sum(count < 1 << 16 for count in counts) for counts in zip(*varying, strict=True)]
    print(
        f"Progressions, {len(PROGRAMS)} programs: of {len(varying)} accesses with several addresses, "
        f"{bounded[0]} are bounded, "
        f"and {bounded[1]} by intervals alone; those sets are {factor:.1f} times smaller"
    )


def measure(campaign: Campaign, step: Path) -> None:
    instructions(step)
    programs(campaign)
    progressions(campaign)
