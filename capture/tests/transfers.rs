//! IND$FILE transfers in a capture: their listing, and their files.

use std::fs;
use std::path::Path;

use bluewire_capture::{Capture, Layer, Options};
use tempfile::TempDir;

const OPEN: &str = "F3 0023 D00012 010601010403 0A0A0000000011010100 50055203F0 0309 46543A44415441
> 88 0005 D00009\n";
const BLOCK: &str = "F3 000A D04711 0105008000 000C D04704 C080 61 0007 4849
> 88 000B D04705 6306 00000001\n";
const CLOSE: &str = "F3 0005 D04112\n> 88 0005 D04109\n";

/// The host's message `TRANS0n$`.
fn message(digit: u8) -> String {
    let open = OPEN.replace("44415441", "4D534720");
    format!("{open}F3 0012 D04704 C080 61 000D 5452414E53303{digit}24\n")
}

/// The listing, and the faults.
fn read(capture: Capture, folder: &Path) -> (String, Vec<String>) {
    let (mut listing, mut faults) = (String::new(), Vec::new());
    for frame in capture.save_files_in(folder).unwrap().frames() {
        match frame {
            Ok(frame) => listing += &frame.to_string(),
            Err(fault) => faults.push(fault.to_string()),
        }
    }
    (listing, faults)
}

fn records(hex: String) -> Capture {
    let mut options = Options::default();
    options.layer = Some(Layer::Ds3270);
    Capture::from_reader(std::io::Cursor::new(hex), options).unwrap()
}

fn files(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap());
    let mut files: Vec<_> = paths
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()))
        .collect();
    files.sort();
    files
}

#[test]
fn a_whole_file_is_saved_beside_what_is_there() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("download-0001.bin"), "mine").unwrap();
    let (listing, faults) =
        read(records([OPEN, BLOCK, CLOSE, &message(3)].concat()), folder.path());
    assert!(faults.is_empty(), "{faults:?}");
    for step in ["Open FT:DATA for download", "Data to Insert: 2 bytes", "complete: \"TRANS03\""] {
        assert!(listing.contains(step), "{listing}");
    }
    let expected = [("download-0001.bin", "mine"), ("download-0002.bin", "HI")];
    assert_eq!(files(folder.path()), expected.map(|(name, text)| (name.into(), text.into())));
}

#[test]
fn any_other_transfer_is_a_fault_and_leaves_nothing() {
    let lost_block = BLOCK.replace("00000001", "00000002");
    for (parts, why) in [
        ([OPEN, BLOCK, CLOSE, ""], "cut short"),
        ([OPEN, BLOCK, "", &message(9)], "aborted by the host: \"TRANS09\""),
        ([OPEN, BLOCK, "> 88 0009 D04708 6904 0100\n", &message(9)], "aborted by the terminal"),
        ([OPEN, &lost_block, CLOSE, &message(3)], "missing some of its data"),
        (["", BLOCK, CLOSE, &message(3)], "missing some of its data"),
        (["", "", CLOSE, &message(3)], "data is missing"),
    ] {
        let folder = TempDir::new().unwrap();
        let (_, faults) = read(records(parts.concat()), folder.path());
        assert!(faults.len() == 1 && faults[0].contains(why), "{why}: {faults:?}");
        assert!(files(folder.path()).is_empty(), "{why}");
    }
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn the_recorded_upload_is_recovered_once_though_a_block_was_sent_twice() {
    let path = format!("{}/tn3270/ft_dft.trc", std::env::var("BLUEWIRE_CORPUS").unwrap());
    let folder = TempDir::new().unwrap();
    let (listing, faults) = read(Capture::open(path, Options::default()).unwrap(), folder.path());
    assert!(faults.is_empty(), "{faults:?}");
    let [(name, file)] = &files(folder.path())[..] else { panic!("one file") };
    // The trace's commentary gives the lengths of the two blocks.
    assert_eq!((&name[..], file.len()), ("upload-0001.bin", 16357 + 3568));
    assert!(!listing.contains(str::from_utf8(&file[..19]).unwrap()));
}
