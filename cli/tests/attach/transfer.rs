//! What only the client understands passes through: IND$FILE and double-byte text.

use std::fs;
use std::path::Path;

use bluewire_ds3270::transfer::{self, Direction, Event, Outcome};
use bluewire_sna::Bind;

use crate::application::Application;
use crate::host::{Host, Kind};
use crate::support::{Attach, S3270, bytes};

/// Has s3270 ask for a binary transfer of `path`, and plays IND$FILE. Gives what s3270 uploaded.
pub(crate) fn serve(
    s3270: &mut S3270,
    application: &mut dyn Application,
    direction: Direction,
    path: &Path,
    mut unsent: &[u8],
) -> Vec<u8> {
    application.write(&bytes("F5 C3 1D 60 'READY' 1D 40 13"));
    // The reply to a read shows that the screen has arrived.
    application.ask(&bytes("F6"));
    application.write(&bytes("F1 C3"));
    let way = if direction == Direction::Upload { "send" } else { "receive" };
    let options = "host=tso,mode=binary,exist=replace,hostfile=a";
    s3270.begin(&format!("Transfer(direction={way},{options},localfile={})", path.display()));
    assert_eq!(application.receive()[0], 0x7D, "Enter sends the command");
    let abilities = application.ask(&bytes("F3 00 05 01 FF 02"));
    assert!(abilities.windows(2).any(|pair| pair == [0x81, 0x95]), "the client's own query reply");

    let mut host = transfer::Host::new(direction, 4096);
    let (mut received, mut ending) = (Vec::new(), None);
    while let Some(request) = host.poll_transmit() {
        let reply = application.ask(request);
        host.handle_record(&reply).unwrap();
        while let Some(event) = host.poll_event() {
            match event {
                Event::Data(data) => received.extend_from_slice(data),
                Event::DataWanted { limit } => {
                    host.send(unsent.split_off(..limit.min(unsent.len())).unwrap()).unwrap();
                }
                Event::Finished { outcome, .. } => ending = Some(outcome),
                _ => {}
            }
        }
    }
    assert_eq!(ending, Some(Outcome::Complete));
    // It has closed its file by the time that it does the next action.
    s3270.result();
    s3270.run("Reset()");
    received
}

#[test]
#[ignore = "needs s3270"]
fn s3270_sends_and_receives_a_binary_file() {
    let mut file = vec![0; 30_000];
    fastrand::Rng::with_seed(3270).fill(&mut file);
    for kind in [Kind::Sdlc, Kind::Bsc, Kind::HerculesBsc] {
        for prefix in ["", "N:"] {
            let host = Host::start(kind);
            let attach = Attach::start(&host.url(), "");
            let mut s3270 = S3270::start("3279-4", &format!("{prefix}{}", attach.tn3270()));
            host.open(0, Bind::new(2));
            let path = attach.path("file");
            serve(&mut s3270, &mut &host, Direction::Download, &path, &file);
            assert!(fs::read(&path).unwrap() == file, "download on {kind:?} {prefix}");
            let uploaded = serve(&mut s3270, &mut &host, Direction::Upload, &path, &[]);
            assert!(uploaded == file, "upload on {kind:?} {prefix}");
        }
    }
}

#[test]
#[ignore = "needs s3270"]
fn double_byte_text_passes_both_ways() {
    // In code page 939, by ICU's table, 4562 is 日 and 4566 is 本.
    for kind in [Kind::Sdlc, Kind::Bsc] {
        let host = Host::start(kind);
        let attach = Attach::start(&host.url(), "");
        let mut s3270 = S3270::start("3279-2 -utf8 -codepage cp939", &attach.tn3270().to_string());
        host.open(0, Bind::new(2));
        host.write(0, "F5 C3 1D 60 0E 45 62 45 66 0F 29 02 C0 40 43 F8 13 11 40 50 1D 60");
        s3270.shows("日本");
        s3270.run("String(本日) Enter()");
        // s3270 fills the rest of the field with double-byte blanks.
        assert_eq!(host.data(0), bytes("7D 40 4C 11 40 C8 45 66 45 62 40 40 40 40"));
    }
}
