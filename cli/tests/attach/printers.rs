//! Printers with a client, and printers that write files.

use std::fs;

use bluewire_sna::{Bind, Primary, Then};
use bluewire_tn3270::{DataType, Fault, Response};

use crate::client::Terminal;
use crate::host::{Heard, Host, Kind};
use crate::support::{Attach, bytes, eventually};

/// The printer of the default cluster.
pub(crate) const PORT: u8 = 8;

fn files(attach: &Attach) -> Vec<String> {
    let entries = fs::read_dir(attach.path("out")).unwrap();
    let mut names: Vec<_> =
        entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn scs_printer(args: &str) -> (Host, Attach) {
    let host = Host::start(Kind::Sdlc);
    let attach = Attach::start(&host.url(), args);
    host.open(PORT, Primary::SCS_BIND);
    (host, attach)
}

#[test]
fn a_bracket_is_a_file_that_appears_complete_and_replaces_none() {
    let (host, attach) = scs_printer("--print-dir out");
    fs::write(attach.path("out/LU10-000001.txt"), "earlier").unwrap();
    host.send(PORT, "'ONE' 15", Then::Keep);
    assert_eq!(host.outcome(PORT), Ok(()));
    assert!(!files(&attach).contains(&"LU10-000002.txt".into()));
    host.write(PORT, "0C 'TWO'");
    host.write(PORT, "'THREE' 15");
    assert_eq!(attach.file("out/LU10-000002.txt"), "ONE\n\x0CTWO\n");
    assert_eq!(attach.file("out/LU10-000003.txt"), "THREE\n");
    assert_eq!(attach.file("out/LU10-000001.txt"), "earlier");
    eventually("no draft", || (files(&attach).len() == 3).then_some(()));
}

#[test]
fn the_passthrough_format_keeps_escapes_and_transparent_data() {
    let (host, attach) = scs_printer("--print-dir out --print-format passthrough");
    host.write(PORT, "27 50 93 F1 D6 'ONE' 35 02 1B 39 15 27 'E'");
    assert_eq!(attach.file("out/LU10-000001.prn"), "\x1B&l1OONE\x1B9\n\x1BE");
}

#[test]
fn double_byte_text_reaches_a_file() {
    let (host, attach) = scs_printer("--print-dir out --codepage 939");
    host.write(PORT, "'A' 0E 45 8F 45 8E 0F 'B' 15");
    assert_eq!(attach.file("out/LU10-000001.txt"), "A国内B\n");
}

#[test]
fn a_signal_keeps_the_job_that_is_printing_and_names_it_incomplete() {
    for (format, signal, file, ending) in [
        ("text", "INT", "txt", "ONE\nTWO\n"),
        ("pdf", "TERM", "pdf", "%%EOF"),
        ("text", "HUP", "txt", "ONE\nTWO\n"),
    ] {
        let (host, mut attach) = scs_printer(&format!("--print-dir out --print-format {format}"));
        host.send(PORT, "'ONE' 15 'TWO'", Then::Keep);
        assert_eq!(host.outcome(PORT), Ok(()));
        assert_eq!(attach.stop(signal), Some(0));
        assert_eq!(files(&attach), [format!("LU10-000001.incomplete.{file}")]);
        let content = attach.file(&format!("out/LU10-000001.incomplete.{file}"));
        assert!(content.trim_end().ends_with(ending.trim_end()), "{content}");
        attach.logs("the job was cut short");
    }
}

#[test]
fn the_next_start_recovers_what_a_killed_process_had_acknowledged() {
    for (kind, format) in [(Kind::Sdlc, "text"), (Kind::Sdlc, "pdf"), (Kind::Bsc, "text")] {
        let host = Host::start(kind);
        let args = format!("--print-dir out --print-format {format} --job-gap 3600");
        let mut killed = Attach::start(&host.url(), &args);
        if kind == Kind::Sdlc {
            host.open(PORT, Primary::SCS_BIND);
        }
        let job = if kind == Kind::Sdlc { "'ONE' 15 'TWO'" } else { "F5 C8 'ONE' 15 'TWO' 19" };
        host.send(PORT, job, Then::Keep);
        assert_eq!(host.outcome(PORT), Ok(()));

        // Another process leaves alone a job that is still printing.
        let other_host = Host::start(Kind::Bsc);
        let args = format!("--print-dir {}", killed.path("out").display());
        drop(Attach::start(&other_host.url(), &args));
        assert!(files(&killed).iter().all(|name| name.starts_with('.')));

        assert_eq!(killed.stop("KILL"), None);
        Attach::start(&other_host.url(), &args).logs("the job was cut short");
        let name =
            format!("LU10-000001.incomplete.{}", if format == "pdf" { "pdf" } else { "txt" });
        assert_eq!(files(&killed), [name.as_str()]);
        let content = killed.file(&format!("out/{name}"));
        if format == "pdf" {
            assert!(content.starts_with("%PDF-") && content.trim_end().ends_with("%%EOF"));
        } else {
            assert_eq!(content, "ONE\nTWO\n");
        }
    }
}

#[test]
fn a_draft_with_no_journal_is_given_a_name_too() {
    let host = Host::start(Kind::Bsc);
    let attach =
        Attach::with_files(&host.url(), "--print-dir .", &[(".job-AbCdEf.part", b"KEPT\n")]);
    assert_eq!(attach.file("PRINTER-000001.incomplete.txt"), "KEPT\n");
}

#[test]
fn a_job_whose_line_is_lost_is_named_incomplete() {
    let (host, attach) = scs_printer("--print-dir out");
    host.send(PORT, "'ONE' 15 'TWO'", Then::Keep);
    assert_eq!(host.outcome(PORT), Ok(()));
    host.cut();
    assert_eq!(attach.file("out/LU10-000001.incomplete.txt"), "ONE\nTWO\n");
    host.open(PORT, Primary::SCS_BIND);
    host.write(PORT, "'AGAIN' 15");
    assert_eq!(attach.file("out/LU10-000002.txt"), "AGAIN\n");
}

#[test]
fn bsc_printouts_are_one_job_until_a_gap() {
    for (gap, expected) in [(0, &["ONE\n", "TWO\n"][..]), (3600, &["ONE\nTWO\n"])] {
        let host = Host::start(Kind::Bsc);
        let mut attach = Attach::start(&host.url(), &format!("--print-dir out --job-gap {gap}"));
        attach.logs("the host has contacted");
        host.write(PORT, "F5 C8 'ONE' 15 19");
        host.write(PORT, "F5 C8 'TWO' 15 19");
        attach.stop("INT");
        let jobs: Vec<_> =
            files(&attach).iter().map(|name| attach.file(&format!("out/{name}"))).collect();
        assert_eq!(jobs, expected);
    }
}

#[test]
fn a_folder_that_has_gone_is_paper_out() {
    let (host, mut attach) = scs_printer("--print-dir out");
    fs::remove_dir(attach.path("out")).unwrap();
    host.send(PORT, "'LOST' 15", Then::EndBracket);
    assert!(host.outcome(PORT).unwrap_err().starts_with("0802"));
    assert_eq!(attach.stop("INT"), Some(2));
    attach.logs("cannot write a print file");
}

/// Waits for a printer's record number `index`, and answers it.
fn take(printer: &mut Terminal, index: usize, response: Response) -> (DataType, Vec<u8>) {
    printer.until("a record", |printer| printer.records.len() > index);
    let (header, data) = printer.records[index].clone();
    printer.client.respond(&header, response).unwrap();
    printer.flush();
    (header.data_type, data)
}

#[test]
fn the_host_hears_what_the_client_answers() {
    let host = Host::start(Kind::Sdlc);
    let attach = Attach::start(&host.url(), "");
    let mut printer = Terminal::seated(&attach, "IBM-3287-1");
    host.open(PORT, Primary::SCS_BIND);
    host.send(PORT, "'ONE' 15", Then::EndBracket);
    assert_eq!(take(&mut printer, 0, Response::Positive), (DataType::SCS_DATA, bytes("'ONE' 15")));
    assert_eq!(host.outcome(PORT), Ok(()));
    assert_eq!(take(&mut printer, 1, Response::Positive).0, DataType::PRINT_EOJ);

    host.send(PORT, "'TWO' 15", Then::EndBracket);
    take(&mut printer, 2, Response::Negative(Fault::INTERVENTION_REQUIRED));
    assert!(host.outcome(PORT).unwrap_err().starts_with("0802"));
}

#[test]
fn a_plain_client_gets_scs_as_3270_printouts() {
    let host = Host::start(Kind::Sdlc);
    let attach = Attach::start(&host.url(), "");
    let mut printer = Terminal::seated(&attach, "N:IBM-3287-1");
    host.open(PORT, Primary::SCS_BIND);
    host.send(PORT, "2B C1 05 50 01 50 05 05 'TAB ' 0E 45 8F 0F 'A' 15", Then::EndBracket);
    let expected = (DataType::DATA_3270, bytes("F5 C8 '    TAB' 0E 45 8F 0F 'A' 15 19"));
    assert_eq!(take(&mut printer, 0, Response::Positive), expected);
    assert_eq!(take(&mut printer, 1, Response::Positive).0, DataType::PRINT_EOJ);
}

#[test]
fn a_job_whose_client_leaves_is_refused_and_reaches_no_file() {
    let (host, attach) = scs_printer("--print-dir out");
    let mut printer = Terminal::seated(&attach, "IBM-3287-1");
    // By the time that a later client has a device, the printer's last word has been read.
    Terminal::seated(&attach, "IBM-3278-2");
    host.send(PORT, "'PRIVATE' 15 'WORDS'", Then::Keep);
    take(&mut printer, 0, Response::Positive);
    assert_eq!(host.outcome(PORT), Ok(()));
    host.send(PORT, "'MORE' 15", Then::EndBracket);
    printer.until("the rest", |printer| printer.records.len() == 2);
    drop(printer);
    host.hears(PORT, Heard::Unbound);

    host.open(PORT, Bind::new(3));
    host.write(PORT, "F5 C8 'PUBLIC' 15 19");
    assert_eq!(attach.file("out/LU10-000001.txt"), "PUBLIC\n");
}
