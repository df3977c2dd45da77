"""Runs a command, and reports its time and its peak memory."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Run:
    code: int
    messages: str
    seconds: float
    cpu_seconds: float
    peak_bytes: int


def run(command: list[str], folder: Path) -> Run:
    """GNU time measures it, since a child of Python starts out with its parent's peak memory."""
    with tempfile.NamedTemporaryFile("r") as report:
        timed = ["/usr/bin/time", "--quiet", "-o", report.name, "-f", "%e %U %S %M", *command]
        done = subprocess.run(
            timed, cwd=folder, capture_output=True, text=True, errors="replace", check=False
        )
        seconds, user, system, kibibytes = map(float, report.read().split())
    return Run(done.returncode, done.stderr, seconds, user + system, int(kibibytes) * 1024)
