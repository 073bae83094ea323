"""Each job beside a peer that does it on the same bytes, with a check that the two agree."""

import random
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import inputs
import peers
from inputs import MB
from measure import ROOT, Command, build, output_of, print_heading, print_row, require, run_piped

# The best of this many runs counts, on both sides.
RUNS = 5


@dataclass
class Result:
    work: str
    peer: str
    size: int
    ours: float
    theirs: float
    target: float | None
    # The seconds of a plain copy of the input, if the work is a command's.
    copy: float | None = None


def bits(folder: Path) -> Iterator[Result]:
    ours, theirs = build("bluewire-sdlc", "time_bits"), folder / "spandsp"
    output_of(["cc", "-O2", "-o", theirs, ROOT / "bench/spandsp.c", "-lspandsp"])
    size = 1 << 20
    frames, back = folder / "frames", folder / "back"
    lines = {ours: folder / "our-line", theirs: folder / "their-line"}
    for kind, data in [
        ("random data", random.Random(1).randbytes(size)),
        ("text", inputs.report(size)[:size]),
        ("all ones", b"\xff" * size),
    ]:
        frames.write_bytes(data)

        def encode(codec: Path) -> float:
            return float(output_of([codec, "encode", frames, lines[codec]]))

        def decode(codec: Path, line: Path) -> float:
            seconds = float(output_of([codec, "decode", line, back]))
            require(back.read_bytes() == data, f"{codec.name} misread {line.name} of {kind}")
            return seconds

        runs = [(encode(ours), encode(theirs)) for _ in range(RUNS)]
        yield Result(f"SDLC bits, encode {kind}", "spandsp", size, *best(runs), 10)
        decode(theirs, lines[ours])
        runs = [(decode(ours, lines[theirs]), decode(theirs, lines[theirs])) for _ in range(RUNS)]
        yield Result(f"SDLC bits, decode {kind}", "spandsp", size, *best(runs), 10)


def frames(_folder: Path) -> Iterator[Result]:
    harness = build("bluewire", "time_frames")
    for kind, name in [("sdlc", "SDLC"), ("bsc", "BSC"), ("bsc-transparent", "Transparent BSC")]:
        ours, theirs, size = output_of([harness, kind]).split()
        work = f"{name} check and parse"
        yield Result(work, "`crc` table alone", int(size), float(ours), float(theirs), 1)


def screen(folder: Path) -> Iterator[Result]:
    stream, file, shown = inputs.screens(50 * MB), folder / "screens.tn", folder / "screen.txt"
    file.write_bytes(stream)
    command: Command = [build("bluewire"), "screen", "--raw", "--layer", "tn3270", "--model", "4", file]
    runs = []
    for _ in range(RUNS):
        theirs, rows = peers.s3270(stream, folder)
        runs.append((run_piped(command, shown), theirs))
        require(any(rows) and shown.read_text().splitlines() == rows, "s3270's screen differs")
    work = "`screen`, 50 MB of real screens"
    yield Result(work, "s3270", len(stream), *best(runs), 60, plain_copy(file))


def printing(folder: Path) -> Iterator[Result]:
    job, file, printed = inputs.report(50 * MB), folder / "report.scs", folder / "report.txt"
    file.write_bytes(job)
    command: Command = [build("bluewire"), "print", "--raw", "--layer", "scs", file]
    runs = []
    for _ in range(RUNS):
        theirs, text = peers.pr3287(job, folder)
        runs.append((run_piped(command, printed), theirs))
        require(printed.read_bytes() == text, "pr3287's text differs")
    yield Result("`print`, 50 MB of report", "pr3287", len(job), *best(runs), 35, plain_copy(file))


def decode(folder: Path) -> Iterator[Result]:
    yield decode_polls(folder)
    yield decode_screens(folder)


def decode_polls(folder: Path) -> Result:
    file, ours, theirs = folder / "vtam.pcap", folder / "listing.txt", folder / "tshark.txt"
    size = file.write_bytes(inputs.vtam(copies=100))
    command: Command = [build("bluewire"), "decode", "--all", file]
    tshark: Command = ["tshark", "-n", "-r", file]
    runs = [(run_piped(command, ours), run_piped(tshark, theirs)) for _ in range(RUNS)]
    # tshark's summary of a frame has its name and Nr, or for an I-frame the TH's addresses.
    listed = re.findall(
        r"^ *(\d+) .* SDLC +\w+ (?:I .*\n.*DAF=(\w+) OAF=(\w+)|(\w+)(?: Nr=(\d))?)",
        ours.read_text(),
        re.MULTILINE,
    )
    summaries = re.findall(
        r"^ *(\d+) +\S+ +(?:00(\w+) \S+ 00(\w+) +SNA|.*func=(\w+)(?:, N\(R\)=(\d))?)",
        theirs.read_text(),
        re.MULTILINE,
    )
    expected = [(number, daf, oaf, name, nr) for number, oaf, daf, name, nr in summaries]
    require(len(listed) == 442_900 and listed == expected, "tshark's frames differ")
    work = "`decode --all`, 442,900 frames"
    return Result(work, "tshark", size, *best(runs), 25, plain_copy(file))


def decode_screens(folder: Path) -> Result:
    file, ours, theirs = folder / "screens.pcap", folder / "listing.txt", folder / "tshark.txt"
    size = file.write_bytes(inputs.screens_over_tcp(5 * MB))
    command: Command = [build("bluewire"), "decode", "--all", file]
    tshark: Command = ["tshark", "-n", "-V", "-r", file]
    runs = [(run_piped(command, ours), run_piped(tshark, theirs)) for _ in range(RUNS)]
    # Both name each command and order, and give the row and column that an SBA moves to.
    listed = re.findall(
        r" 3270 +((?:Erase/)?Write(?: Alternate)?)"
        r"| (SFE?|SA|MF|IC|PT|RA|EUA|GE)\b"
        r"| SBA\((\d+),(\d+)\)",
        re.sub(r'"(?:[^"\\\n]|\\.)*"', "", ours.read_text()),
    )
    dissected = re.findall(
        r"Command Code: ((?:Erase/)?Write(?: Alternate)?)"
        r"|Order Code: .*\((SFE?|SA|MF|IC|PT|RA|EUA|GE)\)"
        r"|Order Code: .*\(SBA\).*\n.* row (\d+), column (\d+)",
        theirs.read_text(errors="replace"),
    )
    require(bool(listed) and listed == dissected, "tshark's commands and orders differ")
    work = "`decode --all`, 5 MB of real screens over TCP"
    return Result(work, "`tshark -V`", size, *best(runs), None, plain_copy(file))


def check(folder: Path) -> Iterator[Result]:
    ours, theirs = folder / "findings.txt", folder / "listing.txt"
    captures = [
        ("442,900 frames", inputs.vtam(copies=100), ""),
        ("20 MB of real screens", inputs.screens(20 * MB), "--raw --layer tn3270 --model 4"),
    ]
    for name, capture, options in captures:
        file = folder / "capture"
        size = file.write_bytes(capture)
        checking: Command = [build("bluewire"), "check", *options.split(), file]
        listing: Command = [build("bluewire"), "decode", "--all", *options.split(), file]
        runs = [(run_piped(checking, ours), run_piped(listing, theirs)) for _ in range(RUNS)]
        work = f"`check`, {name}"
        yield Result(work, "`decode --all`", size, *best(runs), 1 / 2, plain_copy(file))


def stack(folder: Path) -> Iterator[Result]:
    records, file = inputs.real_small_writes(), folder / "records.hex"
    file.write_text("".join(record.hex() + "\n" for record in records))
    ours, theirs = output_of([build("bluewire-controller", "time_stack"), file]).split()
    # The harness repeats the records until they fill 1 MiB.
    size = len(inputs.repeat(b"".join(records), 1 << 20))
    work = "SDLC to SNA to buffer, real screens"
    yield Result(work, "the buffer alone", size, float(ours), float(theirs), 1 / 2)


def plain_copy(file: Path) -> float:
    """The best CPU seconds in which `file` is read, and written unchanged to a pipe."""
    # Some versions of cat have the kernel pass the pages on, and so copy nothing. dd does not.
    command: Command = ["dd", f"if={file}", "bs=128K"]
    return min(run_piped(command, file.with_suffix(".copy")) for _ in range(RUNS))


def best(runs: list[tuple[float, float]]) -> tuple[float, float]:
    return min(ours for ours, _ in runs), min(theirs for _, theirs in runs)


Row = Callable[[Path], Iterator[Result]]

ROWS: dict[str, Row] = {
    "bits": bits,
    "frames": frames,
    "screen": screen,
    "print": printing,
    "decode": decode,
    "check": check,
    "stack": stack,
}


def report(rows: list[Row], folder: Path) -> bool:
    """Prints the table, and says whether every target was met."""
    print_heading(
        "Work", "Bluewire, MB/s", "Peer", "Peer, MB/s", "Ratio", "Target", "Time, in plain copies"
    )
    met = True
    for result in (result for row in rows for result in row(folder)):
        rates = [result.size / MB / seconds for seconds in (result.ours, result.theirs)]
        ours, theirs = (f"{rate:,.0f}" if rate >= 100 else f"{rate:#.3g}" for rate in rates)
        ratio = result.theirs / result.ours
        target = "" if result.target is None else f"{result.target:.2g}"
        if result.target is not None and ratio < result.target:
            met = False
            target += ", **missed**"
        copies = "" if result.copy is None else f"{result.ours / result.copy:.1f}"
        shown_ratio = f"{ratio:#.3g}".rstrip(".")
        print_row(result.work, ours, result.peer, theirs, shown_ratio, target, copies)
    return met
