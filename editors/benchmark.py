#!/usr/bin/env python3
"""Edits one line of a file over and over through `bitan lsp`, and prints the delays and the memory. Needs Linux.

Each edit replaces the line by TEXT, with the number of the edit in place of `{}`. Nothing is saved.
"""

import argparse
import json
import os
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Delay:
    """Seconds from a change until the program is linked, until the first diagnostics, and of processor time."""

    linked: float
    published: float
    processor: float


class Server:
    def __init__(self, program: str) -> None:
        self.process = subprocess.Popen([program, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.send(id=0, method="initialize", params={"capabilities": {"window": {"workDoneProgress": True}}})
        self.receive()

    def send(self, **message: object) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def receive(self) -> dict[str, Any]:
        assert self.process.stdout
        header = self.process.stdout.readline()
        if not header:
            raise SystemExit("the server has ended")
        self.process.stdout.readline()
        message: dict[str, Any] = json.loads(self.process.stdout.read(int(header.split(b":")[1])))
        if "id" in message and "method" in message:
            self.send(id=message["id"], result=None)
        return message

    def change(self, method: str, document: dict[str, object], **rest: object) -> Delay:
        start, spent = time.perf_counter(), self.processor_seconds()
        self.send(method=method, params={"textDocument": document, **rest})
        linked = None
        while True:
            params = self.receive().get("params", {})
            now = time.perf_counter() - start
            if params.get("value", {}).get("message") == "analysing":
                linked = now
            if (params.get("uri"), params.get("version")) == (document["uri"], document["version"]):
                for diagnostic in params["diagnostics"]:
                    if diagnostic["severity"] == 1 and "code" not in diagnostic:
                        raise SystemExit(diagnostic["message"])
                return Delay(linked or now, now, self.processor_seconds() - spent)

    def wait_until_idle(self) -> None:
        while self.receive().get("params", {}).get("value", {}).get("kind") != "end":
            pass

    def processor_seconds(self) -> float:
        user, system = Path(f"/proc/{self.process.pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def resident_megabytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmRSS:")[1].split()[0]) // 1024


def report(name: str, delays: list[Delay]) -> None:
    total = statistics.median(delay.published for delay in delays)
    front_end = statistics.median(delay.linked for delay in delays)
    longest = max(delay.published for delay in delays)
    processor = statistics.median(delay.processor for delay in delays)
    parts = f"front end {front_end:.3f}, analysis {total - front_end:.3f}"
    print(f"{name}: {total:.3f} s ({parts}), longest {longest:.3f} s, processor {processor:.2f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("line", type=int, help="from 1")
    parser.add_argument("text")
    parser.add_argument("--edits", type=int, default=200)
    parser.add_argument("--bitan", default="bitan")
    parser.add_argument("--wait", action="store_true", help="let the refinement end before each edit")
    options = parser.parse_args()

    server, uri = Server(options.bitan), options.file.resolve().as_uri()
    item = {"uri": uri, "languageId": "c", "version": 0, "text": options.file.read_text()}
    report("cold", [server.change("textDocument/didOpen", item)])
    line = {"start": {"line": options.line - 1, "character": 0}, "end": {"line": options.line, "character": 0}}
    delays, memory = [], []
    for edit in range(1, options.edits + 1):
        if options.wait:
            server.wait_until_idle()
        changes = [{"range": line, "text": options.text.replace("{}", str(edit)) + "\n"}]
        delays.append(server.change("textDocument/didChange", {"uri": uri, "version": edit}, contentChanges=changes))
        memory.append(server.resident_megabytes())
    report("median edit", delays)
    step = max(1, len(memory) // 10)
    print(f"resident MB, every {step} edits:", *memory[step - 1 :: step])
    server.send(method="exit")
    server.process.wait()


if __name__ == "__main__":
    main()
