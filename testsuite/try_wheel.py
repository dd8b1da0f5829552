"""Installs the wheel in a folder into a fresh virtual environment, and runs it with nothing else on `PATH`."""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

PROGRAM = '#include <string.h>\nint main(void) { char name[SIZE]; strcpy(name, "bitan"); }\n'

RUNS = [
    ("check -DSIZE=6 -mmcu=atmega328p copy.c", 0, "No alarms"),
    ("check -DSIZE=5 --format short copy.c", 1, "copy.c:2:"),
    ("explain out-of-bounds", 0, "out-of-bounds"),
]


def main() -> int:
    (wheel,) = Path(sys.argv[1]).resolve().glob("bitan-*.whl")
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        programs = Path(folder, "Scripts" if os.name == "nt" else "bin")
        subprocess.run([programs / "python", "-m", "pip", "install", "--quiet", "--no-index", wheel], check=True)
        Path(folder, "copy.c").write_text(PROGRAM)
        environment = {**os.environ, "PATH": str(programs)}
        for arguments, status, text in RUNS:
            command = [str(programs / "bitan"), *arguments.split()]
            run = subprocess.run(
                command, check=False, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
            )
            if run.returncode != status or text not in run.stdout:
                print(f"bitan {arguments}: wanted status {status} and {text!r}, got {run}", file=sys.stderr)
                return 1
    print(f"{wheel.name} works.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
