"""Ten times the input must take about ten times the CPU time, and no more memory."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import inputs
from inputs import MB, repeat, telnet
from measure import Command, build, footprint, print_heading, print_row, require

RUNS = 2
# Noise moves a ratio by a few; time that grew with the square of the input would make it 100.
MOST_TIME = 15
# The peak of one run differs from the next by a few hundred KiB.
MOST_EXTRA_KIB = 1024

TELNET = "--raw --layer tn3270"
SCS = "--raw --layer scs"
ERASE_WRITE, WRITE = b"\xf5\xc3", b"\xf1\xc3"
# A screen of nothing but attributes, and one of 960 fields that each hold a character.
FIELDS = ERASE_WRITE + b"\x1d\x40" * 1920
INPUT_FIELDS = ERASE_WRITE + b"\x1d\x40\xc1" * 960
# Each of these goes round the whole screen.
RA, EUA, PT = b"\x3c\x40\x40\xc1", b"\x12\x40\x40", b"\x05"


@dataclass
class Case:
    input: str
    make: Callable[[int], bytes]
    options: str
    # The smaller input of each command in MB, which is enough to dwarf the time to start.
    commands: dict[str, float]
    exit_code: int = 0


def orders(screen: bytes, order: bytes) -> Callable[[int], bytes]:
    """Records of 16 KiB that hold nothing but `order`, written over `screen`."""
    return lambda size: repeat(telnet([screen, WRITE + repeat(order, 16384)]), size)


def hex_lines(lines: list[tuple[str, bytes]], size: int) -> bytes:
    return repeat("".join(f"{mark} {line.hex()}\n" for mark, line in lines).encode(), size)


def typing(size: int) -> bytes:
    fields = b"".join(b"\x11" + at.to_bytes(2, "big") + b"\xc2" for at in range(1, 1920, 2))
    return hex_lines([("<", INPUT_FIELDS), (">", b"\x7d\x40\x40" + fields)], size)


def many_devices(size: int) -> bytes:
    """More LUs than are followed at once, so that each frame evicts one."""
    piu = b"\x01\0\x01\x03\x80\0" + ERASE_WRITE + b"\xc1"
    frames = (
        bytes([1 + n % 200, n // 200 % 8 * 2, 0x2C, 0, 2 + n // 200 % 16]) + piu
        for n in range(size // 30)
    )
    return inputs.pcap(268, frames)


def gaps(size: int) -> bytes:
    """Every other I-frame is missing, so each starts a search for a retransmission."""
    head = b"\x2c\0\x02\x01\0\x01\x03\x80\0" + ERASE_WRITE
    frames = (bytes([0xC1, n % 4 * 4]) + head + b"%07d" % n for n in range(size // 36))
    return inputs.pcap(268, frames)


def script(records: list[bytes], actions: str = "") -> Callable[[int], bytes]:
    """For `respond`: the host's records, and then the operator's actions."""
    unit = hex_lines([("<", record) for record in records], 1) + actions.encode()
    return lambda size: repeat(unit, size)


def noise(size: int) -> bytes:
    """It starts with one good SDLC frame, from which the line's coding is told."""
    return bytes.fromhex("7E C1 93 27 7A 7E") + random.Random(1).randbytes(size)


CASES = [
    Case(
        "VTAM capture",
        inputs.vtam,
        "",
        {"decode --all": 3, "decode --json": 2, "screen --all": 3, "check": 3},
    ),
    Case(
        "Real screens",
        inputs.screens,
        f"{TELNET} --model 4",
        {"decode": 1, "screen": 10, "screen --all --html": 0.5, "print": 10, "check": 5},
    ),
    Case(
        "Real screens in reordered TCP segments",
        lambda size: inputs.tcp(inputs.screens(size), 200),
        "--model 4",
        {"screen": 3},
    ),
    Case("Report", inputs.report, SCS, {"decode": 2, "print": 10, "print --pdf -": 2, "check": 10}),
    Case("Only RA", orders(FIELDS, RA), TELNET, {"decode": 0.4, "screen": 0.4}),
    Case("Only EUA, 960 fields", orders(INPUT_FIELDS, EUA), TELNET, {"screen": 0.4}),
    Case("Only PT, 1,920 fields", orders(FIELDS, PT), TELNET, {"decode": 0.4, "screen": 0.4}),
    Case(
        "1,920 fields",
        lambda size: repeat(telnet([FIELDS]), size),
        TELNET,
        {"decode": 0.5, "screen": 5, "screen --all --json": 2},
    ),
    Case("Typing into 960 fields", typing, "--layer 3270", {"decode": 1, "screen": 2}),
    Case(
        "One endless record",
        lambda size: ERASE_WRITE + repeat(b"\x1d\x40\xc1", size),
        "--raw --layer 3270",
        {"screen": 3},
    ),
    Case(
        "Full buffers to print",
        lambda size: repeat(telnet([b"\xf5\xf8" + b"\xc1" * 1920]), size),
        TELNET,
        {"print": 2},
    ),
    Case(
        "One line, overprinted", lambda size: repeat(b"\xc1" * 132 + b"\r", size), SCS, {"print": 5}
    ),
    Case("Only form feeds", lambda size: b"\x0c" * size, SCS, {"print": 2, "print --pdf -": 0.03}),
    Case("3,200 devices", many_devices, "", {"decode": 0.5, "screen": 0.5}),
    Case(
        "A breach in every record",
        lambda size: hex_lines([("<", ERASE_WRITE + b"\x11\x7f\x7f")], size),
        "--layer 3270",
        {"check --json": 0.5},
        exit_code=1,
    ),
    Case("Every other I-frame missing", gaps, "", {"decode": 0.4}),
    Case(
        "Writing, typing and reading 960 fields",
        script([INPUT_FIELDS, b"\xf2"], "type ABC\nkey Enter\nshow\n"),
        "--layer 3270",
        {"respond": 1},
    ),
    Case(
        "Only RA, EUA and PT",
        script([INPUT_FIELDS, *(WRITE + order * 1000 for order in (EUA, PT, RA))]),
        "--layer 3270",
        {"respond": 1},
    ),
    Case("SDLC polls", script([b"\xc1\x93", b"\xc1\x11"]), "--layer sdlc", {"respond": 0.5}),
    Case("Noise as line bits", noise, "--raw --layer sdlc-bits", {"decode": 2}, exit_code=1),
    Case("Noise as BSC", noise, "--raw --layer bsc", {"decode": 1}, exit_code=1),
]


def report(wanted: str, folder: Path) -> bool:
    """Prints the rows whose input or command has `wanted` in it, and says whether all scale."""
    rows = [
        (case, command, size)
        for case in CASES
        for command, size in case.commands.items()
        if wanted.lower() in f"{case.input} {command}".lower()
    ]
    require(bool(rows), f"no scale row has {wanted!r} in it")
    print_heading("Input", "Command", "MB", "CPU, ms", "Time for 10×", "Peak memory, MiB")
    met, file = True, folder / "input"
    for case, command, megabytes in rows:
        line: Command = [build("bluewire"), *command.split(), *case.options.split(), file]
        sizes, seconds, peaks = [], [], []
        for factor in (1, 10):
            sizes.append(file.write_bytes(case.make(int(megabytes * MB * factor))) / MB)
            runs = [footprint(line, case.exit_code, folder) for _ in range(RUNS)]
            seconds.append(min(time for time, _ in runs))
            peaks.append(min(peak for _, peak in runs))
        # Whole copies of a unit do not come to exactly ten times as much.
        ratio = seconds[1] / seconds[0] * (10 * sizes[0] / sizes[1])
        linear, flat = ratio <= MOST_TIME, peaks[1] - peaks[0] <= MOST_EXTRA_KIB
        met &= linear and flat
        print_row(
            case.input,
            f"`{command}`",
            " → ".join(f"{size:.3g}" for size in sizes),
            " → ".join(f"{time * 1000:,.0f}" for time in seconds),
            f"{ratio:.1f}" + ("" if linear else ", **missed**"),
            " → ".join(f"{peak / 1024:.1f}" for peak in peaks) + ("" if flat else ", **missed**"),
        )
    return met
