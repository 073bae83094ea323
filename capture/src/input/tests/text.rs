//! Hex text, dumps and x3270 traces.

use std::io::Cursor;

use super::super::lines::{LINE_LIMIT, Lines};
use super::super::{Content, Unit};
use super::{brief, list, open, read};

#[test]
fn hex_is_taken_as_people_paste_it() {
    let spellings = [
        "C1 93 0A",
        "c1930a",
        "\t<C193 0a  # SNRM",
        "< C1,93, 0A,",
        "0xC1, 0X93, 0xa",
        "< 0xC1 0x93 0x0A",
        "0xC10x930x0A",
        "0xC1930A",
        "X'C1930A'",
        "x'C1 93',X‘0A’",
        r#""\xc1\x93\x0a""#,
        "{ 0xC1, 0x93, 0x0A }; // SNRM",
        "c1:93:0a",
        "C1\u{A0}93\u{200B} 0A\u{1A}",
        "C193  0A",
    ];
    for line in spellings {
        let mark = if line.contains('<') { '<' } else { '?' };
        assert_eq!(read(line), [format!("{mark} C1930A")], "{line}");
    }
    assert_eq!(read("# a poll\n\n> 37\n  \n>\n37"), ["> 37", "> 37"]);
    assert!(read("").is_empty());
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_frames() {
    for (mark, ending) in [("", "\n"), ("", "\r"), ("", "\r\n"), ("\u{FEFF}", "\r\n")] {
        let text = format!("{mark}# Först ഊ\n< C1 93\n\nzz\n> C1 73\n").replace('\n', ending);
        let wide = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let wider = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        let files: [Vec<u8>; 4] =
            [wide(u16::to_le_bytes), wide(u16::to_be_bytes), wider, text.into()];
        for file in files {
            assert_eq!(
                read(file),
                ["< C193", "line 4, column 1: 'z' is not a hex digit", "> C173"]
            );
        }
    }
    assert_eq!(read(b"# F\xF6rst\nC1\xA093"), ["? C193"]);
}

#[test]
fn lines_are_numbered_and_placed_in_the_file() {
    let mut lines = Lines::new(Cursor::new(b"\xFF\xFEa\0\r\0\n\0b\0"));
    let found = std::iter::from_fn(|| Some(format!("{:?}", lines.next_line()?.unwrap())));
    assert_eq!(
        found.collect::<Vec<_>>(),
        [
            r#"Line { text: "a", position: Line { number: 1, offset: 2 } }"#,
            r#"Line { text: "b", position: Line { number: 2, offset: 8 } }"#,
        ]
    );
}

#[test]
fn a_bad_line_is_named_and_reading_goes_on() {
    assert_eq!(
        read("Frames\n< C1 9\n> “C1” 7G\nC1 \x1B[2J\n37"),
        [
            "line 1, column 2: 'r' is not a hex digit",
            "line 2, column 6: an odd number of hex digits (1) does not make whole bytes",
            "line 3, column 9: 'G' is not a hex digit",
            r"line 4, column 4: '\u{1b}' is not a hex digit",
            "? 37",
        ]
    );
    let long = open(format!("37\n{}\n37", "0".repeat(LINE_LIMIT + 2)));
    let error = "line 2: the line is longer than the limit of 2097152 bytes";
    assert_eq!(list(long, brief), ["? 37", error, "? 37"]);
}

#[test]
fn a_file_that_is_not_text_gets_one_error() {
    let hint = "this is not pcap, pcapng, an x3270 trace or hex text; for plain bytes, give --raw";
    for file in
        [&b"\xFF\xFD\x18\n\xF5\xC3\n"[..], b"\xC8\xC9\x15\x0D\xC1", b"\xFF\xFE\x28\xFF\xFD\x18"]
    {
        assert_eq!(read(file), [hint]);
    }
    assert!(read(b"PK\x03\x04")[0].starts_with("the file is compressed"));
}

#[test]
fn a_dump_is_one_frame_and_its_text_column_is_not_data() {
    let frame = "? 41422023207C2046F5C31140401D60C83132";
    let dumps = [
        // xxd
        "00000000: 4142 2023 207c 2046 f5c3 1140 401d 60c8  AB # | F...@@.`.
         00000010: 3132                                     12",
        // xxd -g1 -c8 -u
        "00000000: 41 42 20 23 20 7C 20 46  AB # | F
         00000008: F5 C3 11 40 40 1D 60 C8  ...@@.`.
         00000010: 31 32                    12",
        // hexdump -C
        "00000000  41 42 20 23 20 7c 20 46  f5 c3 11 40 40 1d 60 c8  |AB # | F...@@.`.|
         00000010  31 32                                             |12|
         00000012",
        // The same, after a web page has had its spaces.
        "00000000 41 42 20 23 20 7c 20 46 f5 c3 11 40 40 1d 60 c8 |AB # | F...@@.`.|

         00000010 31 32 |12|
         00000012",
        // Wireshark
        "0000   41 42 20 23 20 7c 20 46 f5 c3 11 40 40 1d 60 c8   AB # | F...@@.`.
         0010   31 32                                             12",
    ];
    for dump in dumps {
        assert_eq!(read(dump), [frame], "{dump}");
        let answer = frame.replace('?', ">");
        let several = format!("{dump}\n>\n{dump}\n{dump}\n> {dump}\n37");
        assert_eq!(read(several), [frame, &answer, frame, &answer, "? 37"], "{dump}");
    }
}

#[test]
fn a_star_repeats_the_row_before_it() {
    let row = "00000000  40 40 40 40 40 40 40 40  40 40 40 40 40 40 40 40  |@@@@@@@@@@@@@@@@|";
    let blanks = "40".repeat(48);
    assert_eq!(read(format!("{row}\n*\n00000030")), [format!("? {blanks}")]);
    assert_eq!(read(format!("{row}\n*\n00000030  c1  |.|\n00000031")), [format!("? {blanks}C1")]);
    assert_eq!(
        read(format!("{row}\n*\n{row}\n*\nffffffff\n{row}\n00000020  c1  |.|\n00000021\n37")),
        [
            "line 2: no offset follows the `*`, so the number of repeats is unknown",
            "line 5: the dump is longer than the limit of 1048576 bytes; give the file itself, with --raw",
            "line 7: the offset is 0x20, but the bytes before it end at 0x10",
            "? 37",
        ]
    );
}

const TRACE: &str = "20240229.235959.500 Trace started
 Model 3279-4-E, 43 rows x 132 cols, color display
20240301.000000.250 Connected to mvs, port 23.
< 0x0   fffd28
< EraseWrite(reset) 'face'
> 0x0   fffb28
20240301.000001.000 socket Connected to vm, port 23.
< 0x0   fffd18
";

#[test]
fn a_trace_gives_its_terminal_its_times_and_its_connections() {
    assert_eq!(read(TRACE), ["1< FFFD28", "1> FFFB28", "2< FFFD18"]);
    let first = |file, describe: fn(Unit<'_>) -> String| list(open(file), describe).remove(0);
    // `date -ud 2024-03-01 +%s`
    assert_eq!(first(TRACE, |unit| unit.time.unwrap().as_millis().to_string()), "1709251200250");
    let terminal = |unit: Unit<'_>| match unit.content {
        Content::Telnet(piece) => format!("{:?} {:?}", piece.terminal.model, piece.terminal.size),
        _ => String::new(),
    };
    assert_eq!(first(TRACE, terminal), "Some(4) Some((43, 132))");
    assert_eq!(first("// rows 32\n// columns 80\n< 0x0   fffd28", terminal), "None Some((32, 80))");
}

#[test]
fn part_of_a_trace_is_a_trace_and_its_losses_are_reported() {
    assert_eq!(
        read("SENT EOR\n< 0x0   f5c3\n< 0x40  c1ffef\n> 0x0   7d4\n> 0x20  ffef"),
        [
            "1< F5C3",
            "note: line 3: the offset is 0x40, but the bytes before it end at 0x2; the bytes are joined all the same",
            "1< ~C1FFEF",
            "line 4, column 9: an odd number of hex digits (3) does not make whole bytes",
            "1> !FFEF",
        ]
    );
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn real_traces_give_one_unit_for_each_data_line() {
    let corpus = std::env::var("BLUEWIRE_CORPUS").expect("BLUEWIRE_CORPUS names the corpus");
    let files = std::fs::read_dir(format!("{corpus}/tn3270")).unwrap().map(|f| f.unwrap().path());
    let traces: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|e| e == "trc")).collect();
    assert_eq!(traces.len(), 10);
    for path in traces {
        let text = std::fs::read_to_string(&path).unwrap();
        let data = text.lines().filter(|line| line.starts_with("< 0x") || line.starts_with("> 0x"));
        let data = data.map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [mark, _, bytes] => format!("1{mark} {}", bytes.to_uppercase()),
            _ => panic!("{line}"),
        });
        assert_eq!(list(open(&text), brief), data.collect::<Vec<_>>(), "{path:?}");
    }
}
