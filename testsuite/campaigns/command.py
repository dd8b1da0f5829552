"""The command line of `run`."""

import argparse
import itertools
import os
import re
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from analyzer import Analyzer
from campaigns import BATCH, CAMPAIGNS, Campaign, Case, Outcome, Verdict
from native import COMPILERS, EMULATORS
from shrink import shrink

ROOT = Path(__file__).resolve().parents[2]


def seed_range(text: str) -> range:
    found = re.fullmatch(r"(\d+)\.\.(\d+)", text)
    if found is None or int(found[1]) >= int(found[2]):
        raise argparse.ArgumentTypeError("write A..B with A < B, such as 0..100")
    return range(int(found[1]), int(found[2]))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="run", description="Puts bitan against native runs of random programs.")
    parser.add_argument("campaign", choices=CAMPAIGNS)
    parser.add_argument("--seeds", type=seed_range, required=True, metavar="A..B", help="from A up to, but without, B")
    parser.add_argument("--bitan", type=Path, default=ROOT / "target/release/bitan", metavar="PATH")
    parser.add_argument("--failures", type=Path, default=ROOT / "target/campaigns", metavar="DIR")
    parser.add_argument("--time-limit", type=float, default=3, metavar="SECONDS", help="for refining one program")
    parser.add_argument("--no-shrink", action="store_true", help="save each failure as it is")
    arguments = parser.parse_args()
    tools = [
        str(arguments.bitan.resolve()),
        "csmith",
        "clang",
        *(c[0] for c in [*COMPILERS.values(), *EMULATORS.values()]),
    ]
    if missing := [tool for tool in tools if shutil.which(tool) is None]:
        parser.error(f"cannot run {', '.join(missing)}")
    return arguments


def save(campaign: Campaign, case: Case, verdict: Verdict, path: Path) -> None:
    """The note goes last, so that the lines that it names stay where they are."""
    note = [f"bitan {' '.join(campaign.options(case.seed))}", verdict.symptom, *verdict.detail.splitlines()]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(case.source + "".join(f"// {line}\n" for line in note))


def save_shrunk(campaign: Campaign, case: Case, verdict: Verdict, path: Path) -> None:
    def still_fails(source: str) -> bool:
        return campaign.judge([Case(case.seed, source)])[0].symptom == verdict.symptom

    small = Case(case.seed, shrink(case.source, still_fails))
    save(campaign, small, campaign.judge([small])[0], path)


def main() -> int:
    arguments = parse_arguments()
    tally: Counter[Outcome] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        campaign = CAMPAIGNS[arguments.campaign](
            Analyzer(arguments.bitan.resolve(), Path(folder), arguments.time_limit)
        )
        for _, seeds in itertools.groupby(arguments.seeds, key=lambda seed: seed // BATCH):
            cases = [Case(seed, campaign.source(seed)) for seed in seeds]
            for case, verdict in zip(cases, campaign.judge(cases), strict=True):
                tally[verdict.outcome] += 1
                if verdict.symptom:
                    path = arguments.failures / f"{arguments.campaign}-{case.seed}.c"
                    save(campaign, case, verdict, path)
                    print(f"{path}: {verdict.outcome.value}: {verdict.symptom}: {verdict.detail[:200]}", flush=True)
                    if verdict.outcome is Outcome.FAILED and not arguments.no_shrink:
                        save_shrunk(campaign, case, verdict, path.with_suffix(".small.c"))
    counts = ", ".join(f"{tally[outcome]} {outcome.value}" for outcome in Outcome)
    seeds_text = f"{arguments.seeds.start}..{arguments.seeds.stop}"
    print(f"{arguments.campaign} {seeds_text}: {counts}; {sum(os.times()[:4]):.0f} CPU seconds")
    return 1 if tally[Outcome.FAILED] else 0
