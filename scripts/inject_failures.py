"""Fails each file operation of the real program in turn, with strace, and then runs it again.

At each system call the run is killed, and apart from that the call is made to return an error. The folder
holds a plan with a stored pin, a new edit and files of the user's. None of them may be lost.
Usage: python3 scripts/inject_failures.py PLOWLINE [CASE...]
"""

import collections
import json
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

FIXTURE: Path = Path(__file__).resolve().parents[1] / "tests/compat/v1"
CHANGING_CALLS: list[str] = [
    *["openat", "write", "pwrite64", "fsync", "fdatasync", "mkdir", "chmod", "flock"],
    *["symlink", "rename", "renameat2", "unlink", "unlinkat", "rmdir"],
]
READING_CALLS: list[str] = ["read", "statx", "getdents64", "readlink"]
# The loader's own first calls are counted too, and it cannot do without them.
EXIT_NOT_LOADED: int = 127
# These hold the time, or paths that may be written in more than one way. Only their names are compared.
VARYING: tuple[str, ...] = (".gpkg", ".dbf", "pipeline.toml")
OWN_FILES: dict[str, bytes] = {"notes/mine.txt": b"my notes", "trucks/mine.txt": b"my trucks"}

Files = dict[str, bytes]


@dataclass
class Case:
    arguments: str
    # Whether the file system refuses symbolic links, as Windows does.
    has_links: bool = True
    # Whether the plan is replaced by another, which must then keep the pins.
    plans: bool = True


RUN: str = "run pipeline.toml --iterations 10 --export gpkg --out out"
CASES: dict[str, Case] = {
    "run": Case(RUN),
    "run-without-links": Case(RUN, has_links=False),
    "network": Case("network pipeline.toml --out out", plans=False),
    "study": Case(
        "study pipeline.toml --iterations 10 --export geojson --set study.vary={siting.open=[1]} --out out",
        plans=False,
    ),
}


def plowline(program: str, arguments: str, root: Path, strace: list[str] | None = None) -> tuple[int, str]:
    prefix = ["strace", "-f", *strace] if strace else []
    command = [*prefix, program, "--threads", "1", *arguments.split()]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=60, check=False)
    return done.returncode, done.stderr


def files_in(folder: Path) -> Files:
    paths = (path for path in folder.rglob("*") if path.exists())
    return {str(path.relative_to(folder)): path.read_bytes() if path.is_file() else b"" for path in paths}


def output_of(folder: Path) -> Files:
    """The visible files of the output itself."""
    files = files_in(folder)
    visible = (name for name in files if not name.startswith((".", "edited", "scenarios")))
    return {
        name: b"" if name.endswith(VARYING) else files[name] for name in visible if (folder / name).is_file()
    }


def hand_over(folder: Path, giver: str, taker: str) -> bytes:
    """Gives the first road that one truck serves, and is not pinned to, to another. Returns the edited layer."""
    pins = (folder / "pins.geojson").read_text() if (folder / "pins.geojson").exists() else ""
    path = folder / f"trucks/{giver}.geojson"
    layer = json.loads(path.read_text())
    legs = (feature["properties"] for feature in layer["features"])
    next(leg for leg in legs if leg["action"] == "service" and leg["name"] not in pins)["truck"] = taker
    path.write_text(json.dumps(layer))
    return path.read_bytes()


class Sweep:
    def __init__(self, program: str, case: Case, work: Path) -> None:
        self.program, self.case = program, case
        self.start, self.root, self.trace = work / "start", work / "trial", work / "trace"
        self.out = self.root / "out"
        shutil.copytree(
            FIXTURE, self.start, ignore=lambda _, names: [name for name in names if "." not in name]
        )
        out = self.start / "out"
        plowline(program, RUN, self.start)
        hand_over(out, "van-1", "van-2")
        plowline(program, RUN, self.start)
        self.precious = [hand_over(out, "van-2", "van-1"), *OWN_FILES.values()]
        if not case.plans:
            self.precious += [
                (out / name).read_bytes() for name in ["pins.geojson", "summary.json", "plan.gpkg"]
            ]
        for name, content in OWN_FILES.items():
            (out / name).parent.mkdir(exist_ok=True)
            (out / name).write_bytes(content)
        self.before = files_in(self.start)

        self.attempt([*CHANGING_CALLS, *READING_CALLS], None)
        self.wholes = [output_of(out), output_of(self.out)]
        lines = (line.split(maxsplit=1) for line in self.trace.read_text().splitlines())
        self.counts = collections.Counter((thread, rest.partition("(")[0]) for thread, rest in lines)

    def attempt(self, calls: list[str], injection: str | None) -> tuple[int, str]:
        shutil.rmtree(self.root, ignore_errors=True)
        shutil.copytree(self.start, self.root)
        options = ["-o", str(self.trace), "-e", "trace=symlink," + ",".join(calls)]
        options += ["-e", f"inject={injection}"] if injection else []
        options += [] if self.case.has_links else ["-e", "inject=symlink:error=EPERM"]
        return plowline(self.program, self.case.arguments, self.root, options)

    def fault_after(self, code: int) -> str | None:
        """What is wrong with the folder after a run that ended so, and after the next."""
        if code not in (0, 2, -signal.SIGKILL):
            return f"it ended with {code}"
        changed = {name for name, _ in files_in(self.root).items() ^ self.before.items()}
        # strace counts each thread's calls, so it may also fail the removal of the empty lock file.
        if self.trace.read_text().count("INJECTED") > 1 and self.case.has_links:
            changed.discard("out/.plowline-run")
        # A study keeps the scenarios that it has finished.
        if code == 2 and any(not name.startswith("out/scenarios") for name in changed):
            return f"exit code 2 changed {sorted(changed)[:3]}"
        shows_a_plan = self.case.has_links or (self.out / "summary.json").exists()
        if shows_a_plan and output_of(self.out) not in self.wholes:
            return "the folder holds no whole output"
        code, messages = plowline(self.program, self.case.arguments, self.root)
        if code != 0:
            return f"the next run failed: {messages}"
        found = files_in(self.out)
        if any(name.startswith((".plowline-change", ".plowline-staging")) for name in found):
            return "the next run left hidden files"
        if any(content not in found.values() for content in self.precious):
            return "a file is lost"
        if self.case.plans and found.get("pins.geojson") != self.wholes[1]["pins.geojson"]:
            return "a pin is lost"
        return None

    def run(self) -> tuple[int, int]:
        """Returns how many failures were injected, and how many of them led to a fault."""
        points = faults = 0
        for call in [*CHANGING_CALLS, *READING_CALLS]:
            count = max((count for (_, name), count in self.counts.items() if name == call), default=0)
            failures = ["error=EIO"] if call in READING_CALLS else ["signal=KILL", "error=ENOSPC"]
            if call == "symlink" and not self.case.has_links:
                continue
            for injection in (f"{call}:{failure}:when={n + 1}" for failure in failures for n in range(count)):
                code, messages = self.attempt([call], injection)
                if code == EXIT_NOT_LOADED:
                    continue
                points += 1
                if fault := self.fault_after(code):
                    faults += 1
                    failed = [line for line in self.trace.read_text().splitlines() if "INJECTED" in line]
                    print(f"  {injection}: {fault}\n    {failed[-1:]}\n    {messages[-200:]!r}", flush=True)
        return points, faults


def main() -> None:
    program = str(Path(sys.argv[1]).resolve())
    all_faults = 0
    for name in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as work:
            points, faults = Sweep(program, CASES[name], Path(work)).run()
        print(f"{name}: {points} failure points, {faults} with a fault", flush=True)
        all_faults += faults if points else 1
    sys.exit(1 if all_faults else 0)


if __name__ == "__main__":
    main()
