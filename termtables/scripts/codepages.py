#!/usr/bin/env python3
"""Write the tables in src/codepage from ICU's `uconv` and glibc's `iconv`, which must be on the PATH."""

import struct
import subprocess
import unicodedata
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).resolve().parent.parent / "src/codepage"
SO, SI, LF = 0x0E, 0x0F, 0x25
# Each byte of a double-byte graphic is in this range (GA23-0059, chapter 12, "Graphic Codes").
HALVES = range(0x41, 0xFF)
CODES = [bytes([first, second]) for first in HALVES for second in HALVES]


class Page(NamedTuple):
    ccsid: int
    name: str
    # The character set (GCSGID) that goes with the page in a query reply.
    character_set: int = 697


class Mixed(NamedTuple):
    ccsid: int
    name: str
    # The character set and code page of each half, as a query reply gives them.
    single: tuple[int, int]
    double: tuple[int, int]
    # The page whose double-byte table this one shares.
    table: int


PAGES = [
    Page(37, "us"),
    Page(273, "german"),
    Page(274, "belgian-old"),
    Page(275, "brazilian"),
    Page(277, "danish-norwegian"),
    Page(278, "finnish-swedish"),
    Page(280, "italian"),
    Page(284, "spanish"),
    Page(285, "uk"),
    Page(297, "french"),
    Page(424, "hebrew", 941),
    Page(500, "international"),
    Page(803, "hebrew-old", 1147),
    Page(870, "latin-2", 959),
    Page(871, "icelandic"),
    Page(875, "greek", 925),
    Page(880, "russian", 960),
    Page(924, "latin-9", 1353),
    Page(1025, "cyrillic", 1150),
    Page(1026, "turkish", 1152),
    Page(1047, "open-systems"),
    Page(1123, "ukrainian", 1326),
    Page(1140, "us-euro", 695),
    Page(1141, "german-euro", 695),
    Page(1142, "danish-norwegian-euro", 695),
    Page(1143, "finnish-swedish-euro", 695),
    Page(1144, "italian-euro", 695),
    Page(1145, "spanish-euro", 695),
    Page(1146, "uk-euro", 695),
    Page(1147, "french-euro", 695),
    Page(1148, "international-euro", 695),
    Page(1149, "icelandic-euro", 695),
    Page(1158, "ukrainian-euro", 1388),
    Page(1160, "thai", 1395),
]

MIXED = [
    Mixed(930, "japanese-kana", (1172, 290), (370, 300), 930),
    Mixed(933, "korean", (1173, 833), (934, 834), 933),
    Mixed(935, "simplified-chinese", (1174, 836), (937, 837), 935),
    Mixed(937, "traditional-chinese", (1175, 37), (935, 835), 937),
    Mixed(939, "japanese-latin", (1172, 1027), (370, 300), 930),
    Mixed(1364, "korean-euro", (1173, 833), (934, 834), 1364),
    Mixed(1371, "traditional-chinese-euro", (1175, 37), (935, 835), 1371),
    Mixed(1388, "chinese-gb18030", (1174, 836), (937, 837), 1388),
    Mixed(1390, "japanese-kana-extended", (1172, 290), (370, 300), 1390),
    Mixed(1399, "japanese-latin-extended", (1172, 1027), (370, 300), 1390),
]

# Pages that ICU's library is built without. These come from glibc, which leaves out the
# no-break space.
FROM_GLIBC = {274, 275, 880}
# This one is page 1047 with the changes of ICU's table ibm-924_P100-1998.
LATIN_9 = dict(zip(b"\x4A\x6A\x9D\x9F\xB0\xB7\xB8\xB9\xBA\xBB\xBE", "ÝŠž€¢ŒœŸ¬šŽ"))
# Page 037 with the brackets where C compilers on the host expect them. It has no CCSID, so it
# takes one from the range that IBM leaves to customers.
BRACKET = dict(zip(b"\xAD\xBA\xBB\xBD", "[Ý¨]"))
BRACKET_CCSID = 0xE000 + 37


def run(command: list[str], data: bytes) -> bytes:
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def decode_each(ccsid: int, codes: list[bytes]) -> list[str]:
    """The text of each code, which is empty where the page has none."""
    if ccsid in FROM_GLIBC:
        command = ["iconv", "-c", "-f", f"IBM{ccsid}", "-t", "utf-8"]
    else:
        command = ["uconv", "-f", f"ibm-{ccsid}", "-t", "utf-8", "--from-callback", "skip"]
    lines = run(command, b"".join(code + bytes([LF]) for code in codes)).decode().split("\n")[:-1]
    if len(lines) != len(codes):
        raise SystemExit(f"{command[0]} gave {len(lines)} lines for {len(codes)} codes of page {ccsid}")
    return lines


def graphics(ccsid: int, changes: dict[int, str] | None = None) -> list[int]:
    """The code points of bytes 40 to FF, with 0 for a control or an unassigned byte."""
    if ccsid == 924:
        return graphics(1047, LATIN_9)
    found = dict(enumerate(decode_each(ccsid, [bytes([byte]) for byte in range(0x40, 0x100)]), 0x40))
    found |= {0x41: "\xa0"} if ccsid in FROM_GLIBC else changes or {}
    return [ord(c) if c and unicodedata.category(c) != "Cc" else 0 for c in found.values()]


def static(symbol: str, doc: str, page: Page, ids: tuple[int, int], points: list[int], tail: str = "") -> str:
    rows = (", ".join(f"0x{p:04X}" for p in points[i : i + 16]) for i in range(0, 192, 16))
    body = "".join(f"    {row},\n" for row in rows)
    return (
        f"/// {doc}\n#[rustfmt::skip]\npub static {symbol}: CodePage = "
        f'CodePage::build({page.ccsid}, "{page.name}", {ids}, 0x40, &[\n{body}]){tail};\n'
    )


def listing(name: str, symbols: list[str]) -> str:
    every = "".join(f"    &{symbol},\n" for symbol in symbols)
    return f"#[rustfmt::skip]\npub(super) static {name}: [&CodePage; {len(symbols)}] = [\n{every}];\n"


def double_byte_table(ccsid: int) -> bytes:
    """The form that src/codepage/double_byte.rs describes."""
    texts = decode_each(ccsid, [bytes([SO, *code, SI]) for code in CODES])
    found = {code: text for code, text in zip(CODES, texts) if text}
    rows = sorted({code[0] for code in found})
    extras = [text for text in found.values() if len(text) > 1 or ord(text) > 0xFFFF]

    def entry(code: bytes) -> int:
        text = found.get(code, "\0")
        return 0xD800 + extras.index(text) if text in extras else ord(text)

    # Where two codes have one character, the index keeps the code that ICU encodes it as.
    ordered = sorted(set(found.values()))
    encoded = run(["uconv", "-f", "utf-8", "-t", f"ibm-{ccsid}"], "\n".join(ordered).encode()).split(bytes([LF]))
    first_code = {text: code for code, text in reversed(found.items())}
    index = [code[1:3] if len(code) == 4 else first_code[text] for text, code in zip(ordered, encoded)]
    return b"".join([
        struct.pack(">HH", len(rows), len(extras)),
        bytes(rows.index(first) if first in rows else 0xFF for first in HALVES),
        *(struct.pack(">H", entry(bytes([first, second]))) for first in rows for second in HALVES),
        *(struct.pack(">IH", ord(text[0]), ord(text[1:] or "\0")) for text in extras),
        *index,
    ])


def write_single_byte() -> None:
    symbols = [f"CP{page.ccsid:03}" for page in PAGES]
    bracket = "Page 037 with `[` at `AD` and `]` at `BD`, which x3270 calls `bracket`."
    parts = [
        "//! The single-byte EBCDIC pages. Generated by `scripts/codepages.py`; do not edit.\n",
        "use super::CodePage;\n",
        *(
            static(symbol, f"CCSID {page.ccsid}, `{page.name}`.", page, (page.character_set, page.ccsid), graphics(page.ccsid))
            for symbol, page in zip(symbols, PAGES)
        ),
        static("BRACKET", bracket, Page(BRACKET_CCSID, "bracket"), (697, 37), graphics(37, BRACKET)),
        listing("EBCDIC", [*symbols, "BRACKET"]),
    ]
    (FOLDER / "pages.rs").write_text("\n".join(parts))


def write_mixed() -> None:
    parts = [
        "//! The pages that have double-byte text. Generated by `scripts/codepages.py`; do not edit.\n",
        "use super::{CodePage, DoubleBytePage};\n",
    ]
    (FOLDER / "tables").mkdir(exist_ok=True)
    for page in MIXED:
        if page.table == page.ccsid:
            (FOLDER / f"tables/{page.table}.bin").write_bytes(double_byte_table(page.table))
            parts.append(
                f"#[rustfmt::skip]\nstatic DOUBLE_{page.table}: DoubleBytePage = "
                f'DoubleBytePage::build({page.double}, include_bytes!("tables/{page.table}.bin"));\n'
            )
        doc = f"CCSID {page.ccsid}, `{page.name}`, with double-byte text."
        tail = f".with_double_byte(&DOUBLE_{page.table})"
        parts.append(static(f"CP{page.ccsid}", doc, Page(page.ccsid, page.name), page.single, graphics(page.ccsid), tail))
    parts.append(listing("MIXED", [f"CP{page.ccsid}" for page in MIXED]))
    (FOLDER / "mixed.rs").write_text("\n".join(parts))


if __name__ == "__main__":
    write_single_byte()
    write_mixed()
