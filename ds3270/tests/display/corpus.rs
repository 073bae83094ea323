//! Records that real hosts and x3270 sent. `BLUEWIRE_CORPUS` names the folder.

use std::path::{Path, PathBuf};

use bluewire_ds3270::*;
use serde_json::Value;

use crate::support::*;

pub(crate) fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let corpus = std::env::var("BLUEWIRE_CORPUS").expect("BLUEWIRE_CORPUS names the corpus");
    let paths =
        Path::new(&corpus).join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

/// The 3270 records that one side of an x3270 trace sent, without telnet or TN3270E framing.
pub(crate) fn records(trace: &Path, direction: &str) -> Vec<Vec<u8>> {
    let text = String::from_utf8_lossy(&std::fs::read(trace).unwrap()).into_owned();
    let data = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [from, offset, hex] if from == direction && offset.starts_with("0x") => bytes(hex),
        _ => Vec::new(),
    };
    let mut stream = text.lines().flat_map(data);
    let (mut records, mut record, mut headers) = (Vec::new(), Vec::new(), false);
    while let Some(byte) = stream.next() {
        match (byte, if byte == 0xFF { stream.next() } else { None }) {
            (_, None | Some(0xFF)) => record.push(byte),
            (_, Some(0xEF)) => match std::mem::take(&mut record) {
                whole if !headers => records.push(whole),
                whole if whole[0] == 0 && whole.len() > 5 => records.push(whole[5..].to_vec()),
                _ => {}
            },
            (_, Some(0xFA)) => {
                let option: Vec<_> = stream.by_ref().take_while(|&byte| byte != 0xF0).collect();
                headers |= option.starts_with(&[0x28, 0x03]);
            }
            (_, Some(0xFB..)) => drop(stream.next()),
            _ => {}
        }
    }
    records
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn every_screen_matches_s3270_whole_and_a_byte_at_a_time() {
    let mut steps = 0;
    for path in files("screens", "json") {
        let file: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let (default, alternate) = Size::of_model(file["model"].as_u64().unwrap() as u8).unwrap();
        let mut whole = Buffer::new(default, alternate, options(|o| o.skip_unknown_fields = true));
        let mut split = whole.clone();
        for (index, step) in file["steps"].as_array().unwrap().iter().enumerate() {
            let record = bytes(step["record"].as_str().unwrap());
            assert_eq!(re_emit_outbound(&record, Encoding::Ebcdic).unwrap(), record);
            whole.apply(&record).unwrap();
            record.chunks(1).for_each(|piece| split.write(piece).unwrap());
            split.finish().unwrap();
            for buffer in [&whole, &split] {
                let rows: Vec<_> = (0..buffer.size().rows()).map(|row| buffer.line(row)).collect();
                let (row, column) = buffer.size().row_column(buffer.cursor());
                assert_eq!(Value::from(rows), step["rows"], "{path:?}, step {index}");
                assert_eq!(
                    Value::from(vec![row, column]),
                    step["cursor"],
                    "{path:?}, step {index}"
                );
            }
            steps += 1;
        }
    }
    assert_eq!(steps, 48);
}

#[test]
#[ignore = "needs BLUEWIRE_CORPUS"]
fn every_traced_record_re_emits_and_every_query_reply_is_typed() {
    let (mut count, mut replies) = (0, 0);
    for path in files("tn3270", "trc") {
        for record in records(&path, "<") {
            assert_eq!(re_emit_outbound(&record, Encoding::Ebcdic), Ok(record), "{path:?}");
            count += 1;
        }
        for record in records(&path, ">") {
            for field in Inbound::parse(&record, Encoding::Ebcdic).unwrap().structured_fields() {
                if let Structured::QueryReply(reply) = field.unwrap().content {
                    assert!(!matches!(reply, QueryReply::Other { .. }), "{path:?}: {reply}");
                    replies += 1;
                }
            }
            assert_eq!(re_emit_inbound(&record, Encoding::Ebcdic), Ok(record), "{path:?}");
            count += 1;
        }
    }
    assert!(count > 70 && replies >= 30, "{count} records, {replies} query replies");
}
