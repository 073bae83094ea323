//! IND$FILE: its fields, its two ends, and the monitor.

use allocation_counter::measure;
use bluewire_ds3270::transfer::Outcome::*;
use bluewire_ds3270::transfer::*;
use fastrand::Rng;

use crate::corpus;
use crate::s3270::S3270;
use crate::support::{Drive, bytes, options, screen, screen_with};

const OPEN_DOWNLOAD: &str =
    "0023 D00012 010601010403 0A0A0000000011010100 50055203F0 0309 46543A44415441";
const OPEN_UPLOAD: &str =
    "0029 D00012 010601010403 0A0A0001000000000100 50055203F0 080627043FEF 0309 46543A44415441";
const OPEN_MESSAGE: &str =
    "0023 D00012 010601010403 0A0A0000000011010100 50055203F0 0309 46543A4D534720";
const GET: &str = "000F D04511 0105000600 0905010300 0009 D04611 01040080";
const INSERT_HI: &str = "000A D04711 0105008000 000C D04704 C080 61 0007 4849";
/// `TRANS03$` and `TRANS14$`.
const SUCCESS: &str = "0012 D04704 C080 61 000D 5452414E53303324";
const FAILURE: &str = "0012 D04704 C080 61 000D 5452414E53313424";

#[test]
fn fields_parse_emit_and_explain_themselves() {
    let end = Field::Refused { request: Request::GET, code: ErrorCode::END_OF_FILE };
    let download = Field::Open(Open::file(Direction::Download, None));
    let upload = Field::Open(Open::file(Direction::Upload, Some(16367)));
    let cases = [
        (OPEN_DOWNLOAD, download, "Open FT:DATA for download"),
        (OPEN_UPLOAD, upload, "Open FT:DATA for upload, blocks of up to 16367 bytes"),
        (OPEN_MESSAGE, Field::Open(Open::MESSAGE), "Open FT:MSG for the host's message"),
        ("0005 D00009", Field::Opened, "Open accepted"),
        ("000F D04511 0105000600 0905010300", Field::SET_CURSOR, "Set Cursor to the next block"),
        ("0009 D04611 01040080", Field::GET, "Get: the host asks for a block"),
        (
            "0012 D04605 6306 00000002 C080 61 0007 4849",
            Field::UploadData { number: 2, data: b"HI" },
            "Data for Get: block 2, 2 bytes",
        ),
        ("000A D04711 0105008000", Field::INSERT, "Insert: the host sends a block"),
        ("000C D04704 C080 61 0007 4849", Field::InsertData(b"HI"), "Data to Insert: 2 bytes"),
        ("000B D04705 6306 00000001", Field::Inserted(1), "Insert accepted: block 1"),
        ("0005 D04112", Field::Close, "Close"),
        ("0005 D04109", Field::Closed, "Close accepted"),
        ("0009 D04608 6904 2200", end, "Get refused: end of file"),
    ];
    for (hex, field, words) in cases {
        let (wire, mut emitted) = (bytes(hex), Vec::new());
        assert_eq!(Field::parse(&wire), Ok(field));
        field.emit(&mut emitted).unwrap();
        assert_eq!((emitted, field.encoded_len()), (wire.clone(), wire.len()));
        assert_eq!(field.to_string(), format!("IND$FILE {words}"));
    }
    for hex in ["0004 D000", "000C D04704 C080 61 0008 4849", "000A D04704 C080 61 0004"] {
        let error = Field::parse(&bytes(hex)).unwrap_err().to_string();
        assert_eq!(error, "byte 0: the structured field is no request or reply of IND$FILE");
    }
}

fn finished(outcome: Outcome, message: &str) -> Event<'_> {
    Event::Finished { outcome, message }
}

#[track_caller]
fn host_sends(terminal: &mut Terminal, fields: &str, events: &[Event<'_>]) {
    assert_eq!(terminal.handle_record(&bytes(&format!("F3 {fields}"))), Ok(true));
    for &event in events {
        assert_eq!(terminal.poll_event(), Some(event));
    }
    assert_eq!(terminal.poll_event(), None);
}

#[track_caller]
fn expect(terminal: &mut Terminal, field: &str) {
    assert_eq!(terminal.poll_transmit(), Some(&bytes(&format!("88 {field}"))[..]));
    assert_eq!(terminal.poll_transmit(), None);
}

fn downloading() -> Terminal {
    let mut terminal = Terminal::new(4096);
    host_sends(&mut terminal, OPEN_DOWNLOAD, &[Event::Started(Direction::Download)]);
    expect(&mut terminal, "0005 D00009");
    terminal
}

#[test]
fn a_terminal_takes_a_download() {
    let terminal = &mut downloading();
    host_sends(terminal, INSERT_HI, &[Event::Data(b"HI")]);
    expect(terminal, "000B D04705 6306 00000001");
    host_sends(terminal, "0005 D04112", &[Event::Closed]);
    expect(terminal, "0005 D04109");
    host_sends(terminal, OPEN_MESSAGE, &[]);
    expect(terminal, "0005 D00009");
    host_sends(terminal, SUCCESS, &[finished(Complete, "TRANS03")]);
    expect(terminal, "000B D04705 6306 00000001");
    // The next screen, and a read of it, are the buffer's business.
    assert_eq!(terminal.handle_record(&bytes("F5 C3")), Ok(false));
    assert_eq!(terminal.handle_record(&bytes("F6")), Ok(false));
}

#[test]
fn only_a_buffer_that_offers_transfers_passes_over_their_fields() {
    let record = format!("F3 {OPEN_DOWNLOAD} {INSERT_HI} 0007 4000 F1C3 'A'");
    let mut buffer = screen_with(options(|o| o.file_transfer = Some(4096)), "F5 C3");
    buffer.host(&record);
    assert_eq!(buffer.line(0), "A");
    assert_eq!(screen("F5 C3").refuses(&record).fault().sense(), 0x1003);
}

#[test]
fn a_terminal_that_cannot_write_refuses_the_block() {
    let terminal = &mut downloading();
    host_sends(terminal, INSERT_HI, &[Event::Data(b"HI")]);
    terminal.abort();
    expect(terminal, "0009 D04708 6904 3E00");
    host_sends(terminal, OPEN_MESSAGE, &[]);
    expect(terminal, "0005 D00009");
    // Even a host that claims success does not make the file whole.
    host_sends(terminal, SUCCESS, &[finished(Refused(ErrorCode::NOT_AUTHORIZED), "TRANS03")]);
}

#[test]
fn a_terminal_refuses_what_is_malformed_or_out_of_sequence() {
    let terminal = &mut downloading();
    host_sends(terminal, GET, &[]);
    expect(terminal, "0009 D04608 6904 0200");
    assert_eq!(terminal.send(b"secret"), Err(Error::DataNotWanted));
    assert!(terminal.handle_record(&bytes("F3 0008 D04704 C08061")).is_err());
    expect(terminal, "0009 D04708 6904 6000");
}

#[test]
fn a_block_must_fit_both_ends() {
    let terminal = &mut Terminal::new(512);
    host_sends(terminal, OPEN_UPLOAD, &[Event::Started(Direction::Upload)]);
    expect(terminal, "0005 D00009");
    host_sends(terminal, GET, &[Event::DataWanted { limit: 495 }]);
    assert_eq!(terminal.poll_transmit(), None);
    assert_eq!(terminal.send(&[0; 496]), Err(Error::TooLong { len: 496, limit: 495 }));
    terminal.send(&[0; 495]).unwrap();
    assert_eq!(terminal.poll_transmit().unwrap().len(), 512);
}

/// How each transfer ends, given lines of `<` for the host's fields and `>` for the terminal's.
fn watch(lines: &[&str]) -> Vec<Outcome> {
    let (mut monitor, mut outcomes) = (Monitor::new(), Vec::new());
    for line in lines.iter().chain(&["end"]) {
        match line.strip_prefix('>') {
            _ if *line == "end" => monitor.handle_session_lost(),
            Some(reply) => _ = monitor.handle_terminal_record(&bytes(&format!("88 {reply}"))),
            None => _ = monitor.handle_host_record(&bytes(&format!("F3 {line}"))),
        }
        while let Some(event) = monitor.poll_event() {
            if let Event::Finished { outcome, .. } = event {
                outcomes.push(outcome);
            }
        }
    }
    outcomes
}

#[test]
fn a_monitor_takes_no_damaged_file_for_whole() {
    let (first, second) = ("> 000B D04705 6306 00000001", "> 000B D04705 6306 00000002");
    let ending = ["0005 D04112", OPEN_MESSAGE, SUCCESS];
    let with_ending = |start: &[&str]| watch(&[start, &ending].concat());
    assert_eq!(with_ending(&[OPEN_DOWNLOAD, INSERT_HI, first]), [Complete]);
    assert_eq!(with_ending(&[OPEN_DOWNLOAD, INSERT_HI, second]), [DataLost]);
    assert_eq!(with_ending(&[INSERT_HI, first]), [DataLost]);
    assert_eq!(with_ending(&[OPEN_DOWNLOAD, "000C D04704 C080"]), [DataLost]);
    assert_eq!(
        with_ending(&[OPEN_UPLOAD, "> 0012 D04605 6306 00000002 C080 61 0007 4849"]),
        [DataLost]
    );
    assert_eq!(with_ending(&[OPEN_DOWNLOAD, INSERT_HI, OPEN_DOWNLOAD]), [CutShort, Complete]);
    assert_eq!(watch(&[OPEN_DOWNLOAD, INSERT_HI, first, "0005 D04112"]), [CutShort]);
    assert_eq!(watch(&[OPEN_DOWNLOAD, INSERT_HI, OPEN_MESSAGE, FAILURE]), [Failed]);
    assert_eq!(watch(&[OPEN_MESSAGE, FAILURE]), [Failed]);
    let refused = Refused(ErrorCode::FAILED);
    assert_eq!(watch(&[OPEN_UPLOAD, GET, "> 0009 D04608 6904 0100"]), [refused]);
}

/// Sends `len` bytes between our two ends, and gives how many arrived and each end's outcome.
/// `meddle` is called before each request.
fn transfer(
    direction: Direction,
    len: usize,
    mut meddle: impl FnMut(&mut Host, &mut Terminal),
) -> (usize, [Option<Outcome>; 2]) {
    let (mut host, mut terminal) = (Host::new(direction, 16384), Terminal::new(16384));
    let (mut unsent, mut received, mut outcomes) = (len, 0, [None; 2]);
    let mut take = |end: usize, event: Event<'_>| {
        match event {
            Event::Data(data) => received += data.len(),
            Event::Finished { outcome, .. } => outcomes[end] = Some(outcome),
            Event::DataWanted { limit } => {
                let len = limit.min(unsent);
                unsent -= len;
                return Some(&[0xFF; 16384][..len]);
            }
            _ => {}
        }
        None
    };
    loop {
        meddle(&mut host, &mut terminal);
        let Some(request) = host.poll_transmit() else { return (received, outcomes) };
        assert!(request.len() <= 16384);
        terminal.handle_record(request).unwrap();
        while let Some(event) = terminal.poll_event() {
            take(0, event).inspect(|block| terminal.send(block).unwrap());
        }
        host.handle_record(terminal.poll_transmit().unwrap()).unwrap();
        while let Some(event) = host.poll_event() {
            take(1, event).inspect(|block| host.send(block).unwrap());
        }
    }
}

#[test]
fn a_hundred_megabytes_take_no_more_memory_than_one() {
    for direction in [Direction::Upload, Direction::Download] {
        let [small, large] = [1_000_000, 100_000_000].map(|len| {
            measure(|| assert_eq!(transfer(direction, len, |_, _| {}), (len, [Some(Complete); 2])))
        });
        assert_eq!((large.bytes_max, large.count_total), (small.bytes_max, small.count_total));
    }
}

#[test]
fn either_end_can_give_up_at_any_step_and_both_know() {
    for direction in [Direction::Upload, Direction::Download] {
        // Open, two blocks, and Close; an upload has one more Get.
        for step in 1..4 {
            for by_host in [true, false] {
                let mut steps = 0..;
                let (_, outcomes) = transfer(direction, 20_000, |host, terminal| {
                    match steps.next() == Some(step) {
                        true if by_host => host.abort("TRANS15 No storage"),
                        true => terminal.abort(),
                        false => {}
                    }
                });
                assert_eq!(outcomes[0], outcomes[1]);
                assert_eq!(outcomes[0] == Some(Failed), by_host);
                assert_eq!(matches!(outcomes[0], Some(Refused(_))), !by_host);
            }
        }
    }
}

/// The host's records of the recorded transfer, and the terminal's replies.
fn recording() -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let traces = corpus::files("tn3270", "trc");
    let trace = traces.iter().find(|path| path.ends_with("ft_dft.trc")).unwrap();
    let (mut requests, mut replies) = (corpus::records(trace, "<"), corpus::records(trace, ">"));
    requests.retain(|record| record == &[0xF6] || record[0] == 0xF3 && record[9] == 0xD0);
    replies.retain(|record| record[0] == 0x88 && record[3] == 0xD0);
    assert_eq!((requests.len(), replies.len()), (8, 8));
    (requests, replies)
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn our_terminal_gives_the_recorded_replies() {
    let mut terminal = Terminal::new(16384);
    let (requests, replies) = recording();
    let mut last = None;
    for (request, reply) in requests.iter().zip(&replies) {
        assert_eq!(terminal.handle_record(request), Ok(true));
        while let Some(event) = terminal.poll_event().map(Event::into_owned) {
            if let OwnedEvent::DataWanted { .. } = event {
                terminal.send(reply.get(17..).unwrap_or_default()).unwrap();
            }
            last = Some(event);
        }
        assert!(terminal.poll_transmit() == Some(reply), "{:02X?}", &reply[..6]);
    }
    assert_eq!(last.unwrap().as_event(), finished(Complete, "TRANS03   File transfer complete"));
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn our_host_makes_the_recorded_requests() {
    let mut host = Host::new(Direction::Upload, 16384);
    let (requests, replies) = recording();
    for (request, reply) in requests.iter().zip(&replies).filter(|(request, _)| request.len() > 1) {
        assert_eq!(host.poll_transmit(), Some(&request[..]));
        host.handle_record(reply).unwrap();
        while host.poll_event().is_some() {}
    }
    assert_eq!(host.poll_transmit(), None);
}

/// Has s3270 ask for a transfer of `path`, and serves it. Gives what it uploaded.
fn serve(direction: Direction, path: &str, mut unsent: &[u8]) -> Vec<u8> {
    let mut peer = S3270::with_code_page("037");
    let way = if direction == Direction::Upload { "send" } else { "receive" };
    peer.begin(&format!(
        "Transfer(direction={way},host=tso,mode=binary,exist=replace,hostfile=a,localfile={path})"
    ));
    assert_eq!(peer.receive()[0], 0x7D, "Enter sends the command");
    let (mut host, mut received) = (Host::new(direction, 4096), Vec::new());
    while let Some(request) = host.poll_transmit() {
        let reply = peer.exchange(&[request.to_vec()]);
        host.handle_record(&reply).unwrap();
        while let Some(event) = host.poll_event() {
            match event {
                Event::Data(data) => received.extend_from_slice(data),
                Event::DataWanted { limit } => {
                    host.send(unsent.split_off(..limit.min(unsent.len())).unwrap()).unwrap();
                }
                Event::Finished { outcome, .. } => assert_eq!(outcome, Complete),
                _ => {}
            }
        }
    }
    // It has closed its file by the time that it does the next action.
    peer.result();
    peer.act("Reset()");
    received
}

#[test]
#[ignore = "needs s3270"]
fn s3270_transfers_files_both_ways() {
    let path = format!("{}/transfer.bin", env!("CARGO_TARGET_TMPDIR"));
    for len in [0, 1, 4069, 100_000] {
        let mut file = vec![0; len];
        Rng::with_seed(3270).fill(&mut file);
        serve(Direction::Download, &path, &file);
        assert!(std::fs::read(&path).unwrap() == file, "download of {len}");
        assert!(serve(Direction::Upload, &path, &[]) == file, "upload of {len}");
    }
}
