//! Files as other programs save them. Those in `saved/` were written by the programs themselves,
//! each under a line that starts with `@@` and gives the command.

use std::io::{Cursor, Read, Write};

use flate2::Compression;
use flate2::write::GzEncoder;

use super::super::{Input, Step};
use super::read;

/// The bytes of the file `record`.
const RECORD: &str = "F5C31140401D60414220313220237C5C272261622A3E0AD6D9C4C5D9\
    0000000000000000000000000000000000000000000000000000\
    0000000000000000000000000000000000000000000000000000\
    11C1501D4013C5D5C44B20";

/// The TCP payloads from which `text2pcap` made `session.pcap`.
const SESSION: [&str; 4] = [
    "1< FFFD18",
    "1> FFFB18",
    "1< F5C3C8C5D3D3D640E6D6D9D3C440C1C7C1C9D54031322061621D4013FFEF",
    "1> 7D4040FFEF",
];

const HERCULES: &str = include_str!("saved/hercules.txt");

fn outputs(file: &str) -> impl Iterator<Item = (&str, &str)> {
    file[3..].split("\n@@ ").map(|part| part.split_once('\n').unwrap())
}

fn without_notes(text: impl AsRef<[u8]>) -> Vec<String> {
    read(text).into_iter().filter(|item| !item.starts_with("note: ")).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn each_dump_of_a_record_gives_that_record() {
    let (plain, marked) = (format!("? {RECORD}"), format!("> {RECORD}"));
    for (command, dump) in outputs(include_str!("saved/dumps.txt")) {
        assert_eq!(without_notes(dump), [&*plain], "{command}");
        let several = format!("$ {command}\n{dump}\n\nTerminal:\n{dump}\n\n> 37");
        assert_eq!(without_notes(several), [&plain, &marked, "> 37"], "{command}");
        let issue =
            format!("It fails:\n\n```text\n{dump}\n```\nAnd so does\n~~~\n{dump}\n~~~\nWhy?");
        assert_eq!(without_notes(issue), [&*plain, &plain], "{command}");
    }
}

#[test]
fn a_dump_that_lacks_a_row_is_never_taken_for_whole() {
    for (command, dump) in outputs(include_str!("saved/dumps.txt")) {
        let mut lines: Vec<_> = dump.lines().collect();
        if lines[0].starts_with("0000") && lines.len() > 6 && !command.contains("-tx1 -c") {
            lines.remove(1);
            let found = read(lines.join("\n"));
            // Before a `*`, a lost row cannot be told from a repeat.
            let may_pass = lines[..4].contains(&"*");
            assert!(may_pass || found[0].contains("the offset is"), "{command}: {found:?}");
        }
    }
}

#[test]
fn each_listing_of_a_session_gives_that_session() {
    for (command, listing) in outputs(include_str!("saved/packets.txt")) {
        assert_eq!(read(listing), SESSION, "{command}");
    }
}

#[test]
fn wiresharks_own_forms_of_a_stream_are_read() {
    let hex_dump = "\
    00000000  FF FD 18                                          ...
00000000  FF FB 18                                          ...
    00000003  F5 C3 FF EF                                       ....";
    let arrays = "char peer1_0[] = { /* Packet 4 */\n0xff, 0xfd, 0x18 };
char peer0_0[] = { /* Packet 6 */\n0xff, 0xfb, 0x18 };
char peer1_1[] = { /* Packet 7 */\n0xf5, 0xc3, \n0xff, 0xef };";
    let yaml = "# Packet 4\npeer1_0: !!binary |\n  //0Y\n# Packet 6\npeer0_0: !!binary |\n  //sY
# Packet 7\npeer1_1: !!binary |\n  9cP/7w==";
    for text in [&format!("    {hex_dump}"), arrays, yaml] {
        assert_eq!(read(text), ["1< FFFD18", "1> FFFB18", "1< F5C3FFEF"], "{text}");
    }
}

#[test]
fn bytes_that_a_followed_stream_lacks_are_reported() {
    let words = super::hex(b"[9 bytes missing in capture file]\0");
    let text = format!("Follow: tcp,raw\nfffd18\n\tfffb18\n{words}\nc1ffef");
    let lack = "line 5: the capture lacks 9 bytes that the host sent on connection 1";
    assert_eq!(read(text), ["1< FFFD18", "1> FFFB18", lack, "1< !C1FFEF"]);
}

#[test]
fn a_second_view_of_a_packet_is_no_frame() {
    let text =
        "Frame (2 bytes):\n0000  c1 93   ..\nReassembled SNA BIU (2 bytes):\n0000  f5 c3   ..\n
0000  c1 73   .s";
    assert_eq!(read(text), ["? C193", "? C173"]);
}

#[test]
fn literals_are_read_as_their_languages_read_them() {
    let literals = [
        r"b'\xf5\xc3AB\n'",
        r#""\xf5\xc3AB\n""#,
        r"\xf5\xc3AB\n",
        r"printf '\365\303AB\012'",
        "\"\\xf5\\xc3\" \\\n\"AB\\n\"",
        "const char *s =\n  \"\\xf5\\xc3\"\n  \"AB\\n\";",
        "buf =  b\"\"\nbuf += b\"\\xf5\\xc3\"\nbuf += b\"\\x41\\x42\\x0a\"",
        "data = (\n    b'\\xf5\\xc3'\n    b'AB\\n'\n)",
        "data = bytes.fromhex('f5c3 4142 0a')",
        "static const unsigned char pkt1[5] = {\n0xf5, 0xc3, /* .. */\n0x41, 0x42, 10 /* AB. */\n};",
        "byte[] b = new byte[] { (byte) 0xF5, -61, 65, 0x42, 012 };",
        "let record = vec![0xF5, 0xC3,\n    0x41, 0x42, 0x0A];",
        "record := []byte{0xF5, 0xC3, 0x41, 0x42, 0x0A}",
        "{\n  0xF5, 0xC3, // Erase/Write\n  0x41, 0x42, 0x0A,\n}",
        "`F5 C3 41 42 0A`",
    ];
    for literal in literals {
        assert_eq!(read(format!("{literal}\n37")), ["? F5C341420A", "? 37"], "{literal}");
    }
    assert_eq!(read("frames = [\n b'\\xc1\\x93',\n b'\\xc1s',\n]"), ["? C193", "? C173"]);
}

#[test]
fn only_a_label_that_names_an_end_gives_a_direction() {
    let labels = [
        ("HOST: ", '<'),
        ("term> ", '>'),
        ("Host -> Terminal: ", '<'),
        ("[12:00:01.250] client <- server (2 bytes) ", '<'),
        ("2024-03-01 12:00:01,250 DEBUG net.line - sent to host: ", '>'),
        ("Received from host:\n", '<'),
        ("host received: ", '>'),
        ("C->S ", '>'),
        ("12:00:01 > ", '>'),
        ("12:00:01 ", '?'),
        ("TX: ", '?'),
        ("S: ", '?'),
        ("RECV len=2\n0000  ", '?'),
        (">>> ", '?'),
        ("<-- ", '?'),
    ];
    for (label, mark) in labels {
        assert_eq!(read(format!("{label}C1 93\n37")), [&format!("{mark} C193"), "? 37"], "{label}");
    }
    assert_eq!(read("Host sent 3 bytes:\nF5 C3\nC1\n37"), ["< F5C3C1", "? 37"]);
    assert_eq!(read("host: 0000  F5 C3\nhost: 0002  C1\nterm: 0000  6D"), ["< F5C3C1", "> 6D"]);
    let lack = "line 1: only 2 of the frame's 9 bytes were captured";
    assert_eq!(read("Host (9 bytes): F5 C3"), ["< F5C3", lack]);
}

#[test]
fn lines_of_hex_that_only_resemble_another_form_are_still_frames() {
    let full = "40".repeat(30);
    let files = [
        "0000 0000 00F5\n0000 0000 01F1",
        "000000 00 00 f5 c3\n000000 00 01 f1 c3",
        "00000000 00F5C3\n00000000 01F1C3",
        "10:20:30\n10:20:30:40",
        &format!("{full}\nc193\nc173"),
        &format!("c193\n{full}\nc173"),
    ];
    for file in files {
        let frame = |line: &str| format!("? {}", line.replace([' ', ':'], "").to_uppercase());
        assert_eq!(read(file), file.lines().map(frame).collect::<Vec<_>>());
    }
}

#[test]
fn hercules_dumps_are_read_once_and_its_ccws_where_it_has_none() {
    // FROM HERCULES, WITH ENOUGH TEXT FOR THREE ROWS
    let write = "< 0227F5C31D60C6D9D6D440C8C5D9C3E4D3C5E26B40E6C9E3C840C5D5D6E4C7C840E3C5E7E340\
                 C6D6D940E3C8D9C5C540D9D6E6E21D401303";
    let before =
        ["< 3740407F7F2D", "> 016CD9024040C24003", "< 1061", "> 37", "< 37606040402D", "> 1070"];
    assert_eq!(read(HERCULES), [&before[..], &[write, "> 1061"]].concat());

    let ccws: Vec<_> = HERCULES.lines().filter(|line| line.starts_with("HHCCP")).collect();
    let lack = "line 16: the trace shows only 16 of 56 bytes; display the CCW's storage with \
                Hercules' command r, or capture the connection";
    assert_eq!(read(ccws.join("\n")), [&before[..], &[&write[..34], lack, "> 1061"]].concat());
}

#[test]
fn hyperions_layouts_are_read() {
    let line = "12:00:00 HHC01049D 0:0604 COMM: Writ: dump of 2 (0x0002) byte(s)
12:00:00 HHC01050D 0:0604 COMM: Writ: 0000: 1061
12:00:00.030 00001AE8 HHC01050D 0:0604 COMM: READ: : 0000:37
12:00:00 HHC01050D 0:0605 COMM: Read: 0000: 2D";
    let note = "note: line 4: only device 0604 is read; for 0605 or another, pick out its lines";
    assert_eq!(read(line), ["< 1061", "> 37", note]);

    let local = "HHC01315I 0:00C0 CHAN: ccw 05000600 20000003=>C3C8C9 CHI
HHC01312I 0:00C0 CHAN: stat 0C00, count 0000
HHC01315I 0:00C0 CHAN: ccw 06200100 00010800
HHC01312I 0:00C0 CHAN: stat 0C00, count 00FD=>7D4040 '  ";
    assert_eq!(read(local), ["< F5C3C8C9", "> 7D4040"]);

    let sna = "HHC01062D 0:0660 COMM: RD: 1F00 0800 3800 0002 0004 EB8000 A0     SDT
HHC01062D 0:0660 COMM: WR: 1F00 3800 0800 0001 000C 6B8000 110255 ACTPU";
    let lack = "line 2: the trace shows only 16 of 22 bytes; Hercules' command t+ makes the 3705 \
                dump all of them";
    let pius = ["> 1F000800380000020004EB8000A0", "< 1F00380008000001000C6B8000110255", lack];
    assert_eq!(read(sna), pius);
}

#[test]
fn a_storage_display_is_one_frame_of_the_length_that_was_asked_for() {
    let old = "HHCPN012I Resuming SCRIPT file processing...\nr 611.13
R:00000611:K:06=C31D60 C6D9D6D4 40C8C5D9 C3E4D3C5 E2 C.-FROM HERCULES
R:00000621:K:06=6B40E6 C9E3C840 C5D5D6E4 C7C840E3 C5 , WITH ENOUGH TE";
    let new = "HHC02290I A:0000000000000000  K:06
HHC02290I R:0000000000000610    C31D60 C6D9D6D4 40C8C5D9 C3E4D3C5   C.-FROM HERCULE
HHC02290I R:0000000000000620  E26B40E6                             S, W";
    for text in [old, new] {
        assert_eq!(read(text), ["? C31D60C6D9D6D440C8C5D9C3E4D3C5E26B40E6"], "{text}");
    }
}

#[test]
fn a_buffer_trace_gives_its_pius_or_else_its_users_records() {
    let th = "40000000 00000000 00000001 00000001 1C000014 001B0001";
    let user = "BUFF  TERM1   /APPL1   LRC(000,000)   OUTBOUND\nUSER     F5C3C8C5 D3   *5CHEL*";
    assert_eq!(read(user), ["< F5C3C8C5D3"]);
    let trace = format!(
        "USRFD FEF ASCB 00EBD380  JOBN APPL1\n{user}
BUFF  TERM1   /APPL1   LRC(000,000)   OUTBOUND  FIRST SEGMENT SEQ(001)
VTAM  TH={th} 0008  RH=0380C0\n         F5C3C8C5        *5CHE*
      GMT-11/02/93 17:32:48.795383
BUFF  TERM1   /APPL1   LRC(000,000)   OUTBOUND  LAST SEGMENT SEQ(002)\n         D3   *L*
BUFF  APPL1   /TERM1   LRC(000,000)   INBOUND\nVTAM  TH={th} 0009  RH=030020\n   7D4040  *'  *"
    );
    let th = th.replace(' ', "");
    let expected = [
        format!("< {th}00080380C0F5C3C8C5D3"),
        format!("> {th}00090300207D4040"),
        "line 11: the trace shows only 32 of 35 bytes; start the trace with AMOUNT=FULL".into(),
    ];
    assert_eq!(without_notes(trace), expected);
}

#[test]
fn a_form_that_cannot_be_read_is_named_and_never_quoted() {
    let files = [
        ("Follow: tcp,ebcdic\nNode 0: 10.0.0.1:23\n6\nSESAME\n\t12\n4040", "follow,tcp,raw"),
        ("....\n..SESAME..\n....\n", "save it as a hex dump"),
        ("12:00:00.1 IP 10.0.0.1.23 > 10.0.0.2.9: Flags [.], length 6\n.SESAME", "tcpdump -X"),
        ("HHCCP051I 0604: Test I/O", "t+"),
        (&format!("{}\n*\n c1", " 40".repeat(16)), "od -v"),
        (&format!("0000000{}\n*\n0000100", " 4040".repeat(8)), "with -v"),
        ("0000000 c3f5 00c1", "lacks its last line"),
        ("0000000 245 195  17\n0000003", "od -tx1"),
        ("00000000: d4c3 b2a1 0200 0400  ........", "xxd -r"),
        ("char a[] = { 0xF5, SESAME,\n0xC3 };", "something other than a byte's number"),
        ("char a[] = { 0xF5,\n0xC3,", "closing bracket"),
        (r"b'\xf5SESAME\q'", "write each byte as"),
        ("BZh91AY&SY", "unpack it first"),
    ];
    for (file, way_out) in files {
        let found = read(file);
        let is_named = matches!(&found[..], [it] if it.contains(way_out) && !it.contains("SES"));
        assert!(is_named, "{file}\n{found:?}");
    }
}

#[test]
fn gzip_is_unpacked_and_its_damage_is_reported() {
    let members = [gzip(b"< C1 93\n"), gzip(b"> C1 73\n")].concat();
    assert_eq!(read(&members), ["< C193", "> C173"]);
    let cut = read(&members[..members.len() - 4]);
    assert_eq!(cut, ["< C193", "> C173", "line 3: the gzip file is cut short"]);
}

#[test]
fn an_endless_gzip_file_is_read_as_it_comes() {
    struct Endless(Cursor<Vec<u8>>);
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.set_position(self.0.position() % self.0.get_ref().len() as u64);
            self.0.read(buffer)
        }
    }
    let mut input = Input::new(Endless(Cursor::new(gzip(&[0; 100_000]))), false).unwrap();
    assert_eq!(input.first_line(), "");
    assert!(matches!(input.step(), Step::Fault(_)));
    assert!(matches!(input.step(), Step::End));
}

#[test]
fn headings_and_events_are_not_taken_for_data() {
    let windows = "Frame 1: 2 bytes on wire (16 bits) on interface \\Device\\NPF_{0}\n0000  c1 93";
    let sdlc = "12:00:00.000001 UNSUPPORTED\n\t0x0000:  c193".replace(' ', "\u{A0}");
    assert_eq!([read(windows), read(sdlc)], [["? C193"]; 2]);
    let log = "12:00:00 connected to port 23\n12:00:01 host: C1 93\n12:00:02 host has gone";
    let note = "note: line 1: passed over, the first of 2 lines that are not traffic";
    assert_eq!(read(log), ["< C193", note]);
}

#[test]
fn a_damaged_file_of_any_form_is_read_to_its_end() {
    let pieces =
        ["", "\n", " ", "  ", "*", "\n*\n", "é", "\\", "\"", "[", "/*", ":", "ffffffffffffffff"];
    let saved = [include_str!("saved/dumps.txt"), include_str!("saved/packets.txt")];
    let files = saved.into_iter().flat_map(outputs).map(|(_, text)| text);
    let random = &mut fastrand::Rng::with_seed(1);
    let rounds = std::env::var("BLUEWIRE_SEEDS").map_or(10, |count| count.parse().unwrap());
    for file in files.chain([HERCULES]).flat_map(|file| std::iter::repeat_n(file, rounds)) {
        let mut text: Vec<char> = file.chars().take(1500).collect();
        for _ in 0..3 {
            let at = random.usize(..text.len());
            let end = text.len().min(at + random.usize(..4));
            text.splice(at..end, random.choice(pieces).unwrap().chars());
        }
        let text = String::from_iter(text);
        // `read` also compares the whole file with one that comes a byte at a time.
        assert!(!read(&text).is_empty(), "nothing is said of\n{text}");
    }
}
