"""The bytes that are measured. Each function gives the same bytes on every run."""

import json
import os
import random
import struct
from collections.abc import Iterable
from pathlib import Path

from measure import require

MB = 1_000_000

# A host's side of RFC 1576: ask for the terminal type, and agree on records and binary both ways.
TN3270 = bytes.fromhex("FFFD18 FFFA1801FFF0 FFFD19 FFFB19 FFFD00 FFFB00")
# A 3279 model 4 agrees to all of that.
TN3270_ANSWER = (
    bytes.fromhex("FFFB18 FFFA1800")
    + b"IBM-3279-4-E"
    + bytes.fromhex("FFF0 FFFB19 FFFD19 FFFB00 FFFD00")
)

# The pcap link type, TCP's flags, and the source and destination ports of each direction.
RAW_IP = 101
SYN, ACK = 0x02, 0x10
FROM_HOST, TO_HOST = (23, 50000), (50000, 23)


def corpus(name: str) -> Path:
    folder = os.environ.get("BLUEWIRE_CORPUS")
    require(folder is not None, "set BLUEWIRE_CORPUS to the folder of recorded traffic")
    return Path(f"{folder}/{name}")


def repeat(unit: bytes, size: int) -> bytes:
    """Whole copies of `unit` that come to at least `size` bytes."""
    return unit * -(-size // len(unit))


def telnet(records: Iterable[bytes]) -> bytes:
    return b"".join(record.replace(b"\xff", b"\xff\xff") + b"\xff\xef" for record in records)


def real_writes() -> list[bytes]:
    """The corpus's writes to a model 4. Reads and structured fields would need an answer."""
    files = sorted(corpus("screens").glob("*.json"))
    require(bool(files), f"{corpus('screens')} has no screens")
    steps = [step for file in files for step in json.loads(file.read_text())["steps"]]
    records = [bytes.fromhex(step["record"]) for step in steps]
    return [record for record in records if record[0] in b"\xf1\xf5\x7e\x01\x05\x0d"]


def real_small_writes() -> list[bytes]:
    """Those that follow an Erase/Write, and so suit a model 2, with the commands' SNA codes."""
    remote = {0x01: 0xF1, 0x05: 0xF5, 0x0D: 0x7E}
    writes, small = [], False
    for record in real_writes():
        command = remote.get(record[0], record[0])
        small = small if command == 0xF1 else command == 0xF5
        if small:
            writes.append(bytes([command]) + record[1:])
    return writes


def screens(size: int) -> bytes:
    return TN3270 + repeat(telnet(real_writes()), size)


def report_pages() -> list[bytes]:
    """A stock report in SCS: headings, blank lines, and detail lines of up to 132 columns."""
    rng = random.Random(3287)
    words = "BOLT NUT WASHER BRACKET HINGE SPRING VALVE GASKET STEEL BRASS ZINC LEFT RIGHT".split()

    def detail() -> str:
        name, remark = (" ".join(rng.choices(words, k=rng.randint(n, 3))) for n in (1, 0))
        count, price = rng.randrange(10_000), rng.randrange(100_000) / 100
        figures = f"{count:>10,} {price:>14,.2f} {count * price:>18,.2f}"
        return f" {rng.randrange(10**8):08}   {name:<40}{figures}     {remark}".rstrip()

    def page(number: int) -> bytes:
        title = f" STOCK ON HAND{'PAGE':>110} {number:>4}"
        columns = f" PART       {'DESCRIPTION':<40}  QUANTITY     UNIT PRICE              VALUE"
        lines = [title, "", columns, " " + "-" * 127, *(detail() for _ in range(56))]
        return b"".join(line.encode("cp037") + b"\x15" for line in lines) + b"\x0c"

    return [page(number) for number in range(1, 101)]


def report(size: int) -> bytes:
    return repeat(b"".join(report_pages()), size)


def vtam(size: int = 0, copies: int = 1) -> bytes:
    """The VTAM capture, with its packets `copies` times or up to `size` bytes."""
    capture = corpus("sdlc/vtam-tso-logon.pcap").read_bytes()
    return capture[:24] + repeat(capture[24:] * copies, max(size, 1))


def pcap(link_type: int, packets: Iterable[bytes]) -> bytes:
    header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)
    return header + b"".join(struct.pack("<4I", 1, 0, len(p), len(p)) + p for p in packets)


def tcp_packet(ports: tuple[int, int], sequence: int, ack: int, flags: int, data: bytes) -> bytes:
    """A TCP segment in an IP packet from and to the loopback address."""
    ip = struct.pack(">BxH4xBB2x", 0x45, 40 + len(data), 64, 6) + b"\x7f\0\0\1" * 2
    return ip + struct.pack(">HHIIBBH4x", *ports, sequence, ack, 0x50, flags, 65535) + data


def tcp(stream: bytes, shuffle: int) -> bytes:
    """A host's stream on raw IP, with each run of `shuffle` segments in reverse order."""
    starts = range(0, len(stream), 536)
    segments = [tcp_packet(FROM_HOST, 1 + at, 1, ACK, stream[at : at + 536]) for at in starts]
    runs = (segments[at : at + shuffle][::-1] for at in range(0, len(segments), shuffle))
    opening = tcp_packet(FROM_HOST, 0, 1, SYN | ACK, b"")
    return pcap(RAW_IP, [opening, *(segment for run in runs for segment in run)])


def screens_over_tcp(size: int) -> bytes:
    """A session of real screens on raw IP, in the form that tshark needs to decode them.

    The terminal names its type, and each record has a segment of its own.
    """
    records = [telnet([record]) for record in real_writes()]
    records *= -(-size // sum(map(len, records)))
    packets = [
        tcp_packet(TO_HOST, 0, 0, SYN, b""),
        tcp_packet(FROM_HOST, 0, 1, SYN | ACK, b""),
        tcp_packet(FROM_HOST, 1, 1, ACK, TN3270),
        tcp_packet(TO_HOST, 1, 1 + len(TN3270), ACK, TN3270_ANSWER),
    ]
    sequence = 1 + len(TN3270)
    for record in records:
        packets.append(tcp_packet(FROM_HOST, sequence, 1 + len(TN3270_ANSWER), ACK, record))
        sequence += len(record)
    return pcap(RAW_IP, packets)
