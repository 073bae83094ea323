//! `bluewire print`, as a user runs it.

use std::fs;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use bluewire_termtables::CP037;
use hex_literal::hex;
use tempfile::TempDir;

/// Runs `print` on a file named `job` that holds `input`, in a folder of its own.
fn run(input: impl AsRef<[u8]>, arguments: &str) -> (Output, TempDir) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("job"), input).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_bluewire"));
    command.current_dir(&folder).args(["print", "job"]).args(arguments.split_whitespace());
    (command.output().unwrap(), folder)
}

/// The exit code, standard output and standard error.
fn outcome(input: impl AsRef<[u8]>, arguments: &str) -> (i32, String, String) {
    let (output, _) = run(input, arguments);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn text(input: impl AsRef<[u8]>, arguments: &str) -> String {
    let (code, out, errors) = outcome(input, arguments);
    assert_eq!((code, &*errors), (0, ""));
    out
}

/// Runs a poppler program on the job's PDF, which must raise no complaint.
fn poppler(job: &str, arguments: &str, program: &str) -> Vec<u8> {
    let (output, folder) = run(job, &format!("--layer scs --pdf out.pdf {arguments}"));
    assert!(output.status.success() && output.stdout.is_empty());
    let mut words = program.split_whitespace();
    let output =
        Command::new(words.next().unwrap()).args(words).current_dir(&folder).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    output.stdout
}

fn poppler_text(job: &str, arguments: &str, program: &str) -> String {
    String::from_utf8(poppler(job, arguments, program)).unwrap()
}

#[test]
fn pages_are_parted_by_form_feeds() {
    assert_eq!(text("C1 15 15 C2 0C C3", "--layer scs"), "A\n\nB\n\x0CC\n");
    assert_eq!(text(hex!("C1 15 C2 15 C3"), "--raw --layer scs --lines 2"), "A\nB\n\x0CC\n");
}

#[test]
fn a_control_may_span_records() {
    assert_eq!(text("2B C1\n02\n02 C1 C2 C3", "--layer scs"), "AB\nC\n");
}

#[test]
fn an_overprinted_underscore_does_not_replace_the_letter() {
    assert_eq!(text("C1 C2 0D 6D 6D 15 6D 16 C3", "--layer scs"), "AB\nC\n");
}

#[test]
fn text_is_in_the_hosts_code_page() {
    assert_eq!(text("5B 7B 08 C5 08 A2", "--layer scs --codepage 278"), "ÅÄ┌─\n");
}

#[test]
fn plain_national_and_styled_lines_keep_their_order_in_a_long_job() {
    let plain = "C1 C2 15 ".repeat(200);
    let page = format!("{plain} 5B C3 15 28 41 F4 C4 28 00 00 15 C5 0C\n");
    let expected = "AB\n".repeat(200) + "ÅC\nD\nE\n\x0C";
    assert_eq!(text(page.repeat(120), "--layer scs --codepage 278"), expected.repeat(120));
}

#[test]
fn no_control_reaches_the_terminal() {
    let (code, out, errors) = outcome("C1 27 35 02 27 C2 03 03 1B 5B 48 2F FF C3", "--layer scs");
    assert_eq!((code, &*out), (0, "A--B C\n"));
    assert!(errors.contains("left out (bytes: 3)"), "{errors}");
}

#[test]
fn a_bad_control_is_reported_and_the_rest_is_printed() {
    let (code, out, errors) = outcome("C1 15\n2B C1 03 05 06 C2 15\nC3 35 09", "--layer scs");
    assert_eq!((code, &*out), (1, "A\nB\nC\n"));
    assert!(errors.contains("frame 2 (line 2): SCS byte 2: the SHF left margin is 6"), "{errors}");
    assert!(errors.contains("the TRN is cut short"), "{errors}");
}

#[test]
fn a_buffer_is_printed_when_the_wcc_says_so() {
    let job = "F5 C3 C1\nF1 C8 11 40 C1 C2 15 0C 19\nF3 00 08 40 00 F5 C8 C3 19";
    assert_eq!(text(job, "--layer 3270"), "AB\n\x0CC\n");
    let long = format!("F5 C8 {}", "C1".repeat(81));
    assert_eq!(text(long, "--layer 3270 --columns 80"), "A".repeat(80) + "\nA\n");
}

#[test]
fn a_profile_gives_the_printer_its_rules() {
    // The PTS-100 has no SA (3274 Remote Emulator, 3.5.3).
    let (code, out, errors) = outcome("C1 28 41 F4 C2", "--layer scs --profile pts-100");
    assert_eq!((code, &*out), (1, "AB\n"), "{errors}");
    // A DATASPEED printer has 80 columns (PUB 41716, section 6).
    let long = format!("35 48 {}", "41".repeat(81));
    assert_eq!(text(&long, "--layer 3270 --profile dataspeed-40"), "A".repeat(80) + "\nA\n");
    let wide = "--layer 3270 --profile dataspeed-40 --columns 132";
    assert_eq!(text(&long, wide), "A".repeat(81) + "\n");
}

#[test]
fn non_display_fields_are_printed_only_on_request() {
    let job = "F5 F8 C1 1D 4C E2 C5 C3 1D 40 C2";
    assert_eq!(text(job, "--layer 3270"), "A     B\n");
    assert_eq!(text(job, "--layer 3270 --reveal"), "A SEC B\n");
}

#[test]
fn a_bsc_copy_prints_the_source_screen() {
    let write = "37\n60 60 40 40 2D\n> 10 70\n02 27 F5 C3 C8 C9 03\n> 10 61\n";
    let copy = "37\n60 60 C1 C1 2D\n> 10 70\n02 27 F7 7B 40 03\n> 10 6B\n37\n";
    assert_eq!(text([write, copy].concat(), "--layer bsc"), "HI\n");
}

#[test]
fn two_printers_do_not_share_a_page() {
    let job = "2C 00 03 01 00 01 03 80 00 C1 15\n2C 00 04 01 00 01 03 80 00 C2 15";
    let (code, out, errors) = outcome(job, "--layer sna");
    assert_eq!((code, &*out), (0, "A\n\x0CB\n"));
    assert!(errors.contains("--device"), "{errors}");
    assert_eq!(text(job, "--layer sna --device 04"), "B\n");
}

#[test]
fn an_input_with_no_job_says_so() {
    let (code, out, errors) = outcome("F5 C3 C1", "--layer 3270");
    assert_eq!((code, &*out), (0, ""));
    assert!(errors.contains("nothing was printed"), "{errors}");
}

#[test]
fn nothing_to_print_leaves_an_earlier_pdf_alone() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("out.pdf"), "earlier").unwrap();
    // A screen, and a job that only rings the bell.
    for (job, layer) in [("F5 C3 C1", "3270"), ("2F", "scs")] {
        fs::write(folder.path().join("job"), job).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_bluewire"));
        command.current_dir(&folder).args(["print", "job", "--pdf", "out.pdf", "--layer", layer]);
        let errors = String::from_utf8(command.output().unwrap().stderr).unwrap();
        assert!(errors.contains("out.pdf is left as it was"), "{errors}");
        assert_eq!(fs::read(folder.path().join("out.pdf")).unwrap(), b"earlier");
    }
}

#[test]
fn a_mistake_costs_no_file() {
    let (output, folder) = run("C1 15", "--layer scs --pdf ./job");
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(fs::read(folder.path().join("job")).unwrap(), b"C1 15");

    let (output, folder) = run("C1 15", "--raw --pdf out.pdf");
    assert_eq!(output.status.code(), Some(2));
    assert!(!folder.path().join("out.pdf").exists());

    let (code, _, errors) = outcome("C1 15", "--layer scs --pdf missing/out.pdf");
    assert!(code == 2 && errors.contains("cannot write missing/out.pdf"), "{errors}");
}

#[test]
fn double_byte_text_needs_its_code_page() {
    assert_eq!(text("C1 0E 458F458E 0F C2", "--layer scs --codepage 939"), "A国内B\n");
    let (code, out, errors) = outcome("C1 0E 458F 0F C2", "--layer scs");
    assert!(code == 0 && out == "A��B\n" && errors.contains("--codepage 939"), "{errors}");
}

#[test]
fn escapes_pass_through_only_on_request() {
    let job = "27 5093F1D6 C1 35 02 1B45";
    assert_eq!(text(job, "--layer scs --passthrough"), "\x1B&l1OA\x1BE");
    assert!(!text(job, "--layer scs").contains('\x1B'));
    assert_eq!(text("F5 C8 27 C5 C1 19", "--layer 3270 --passthrough"), "\x1BEA\n");
}

#[test]
#[ignore = "needs script, of bsdutils"]
fn escapes_are_not_written_to_a_terminal() {
    let (_, folder) = run("27 C5", "");
    let print = format!("{} print job --layer scs --passthrough", env!("CARGO_BIN_EXE_bluewire"));
    let mut script = Command::new("script");
    let output = script.args(["-qec", &print, "/dev/null"]).current_dir(&folder).output().unwrap();
    let said = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(said.contains("not for a terminal") && !said.contains("\x1BE"), "{said}");
}

#[test]
fn a_font_that_cannot_be_used_stops_the_command() {
    let (output, folder) = run("C1", "--layer scs --pdf out.pdf --font job");
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(errors.contains("--font job: the file is not a TrueType or OpenType font"), "{errors}");
    assert!(output.status.code() == Some(2) && !folder.path().join("out.pdf").exists());
}

#[test]
fn a_pdf_says_what_its_fonts_lack() {
    // A site defines this character for itself, so no font of the system's is asked for it.
    let (code, _, errors) = outcome("0E 6941 6941 0F", "--layer scs --codepage 939 --pdf out.pdf");
    assert!(code == 0 && errors.contains("--font") && errors.contains("2)"), "{errors}");
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_narrow_job_gets_letter_sheets_and_a_wide_one_its_forms_size() {
    let sizes = |job: &str| {
        let info = poppler_text(job, "", "pdfinfo -l 9 out.pdf");
        let sizes = info.lines().filter_map(|line| line.strip_prefix("Page ")?.split_once("size:"));
        sizes
            .map(|(_, size)| size.split("pts").next().unwrap().trim().to_owned())
            .collect::<Vec<_>>()
    };
    const LETTER: &str = "612 x 792";
    assert_eq!(sizes("2B C1 02 50 2B C2 02 18 C1 0C 2B C6 02 09 C2 0C"), [LETTER; 2]);
    assert_eq!(sizes(&("C1".repeat(80) + "15").repeat(67)), [LETTER; 2]);
    assert_eq!(sizes(&("C1 15 ".repeat(66) + "0C")), [LETTER]);
    assert_eq!(sizes("00"), [LETTER]);
    // 132 columns at 10 to the inch, by 24 lines at 6 and then 8 to the inch, and the margins.
    let wide = format!("2B C2 02 18 {} 0C 2B C6 02 09 C2 0C", "C1".repeat(81));
    assert_eq!(sizes(&wide), ["1022.4 x 360", "1022.4 x 288"]);
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_full_page_leaves_half_an_inch_on_each_side() {
    for (columns, width, height) in [(80, 612.0, 792.0), (132, 1022.4, 864.0)] {
        let job = ("C8".repeat(columns) + "15").repeat(66);
        let words = poppler_text(&job, "", "pdftotext -bbox out.pdf -");
        assert_eq!(words.matches("<word ").count(), 66);
        for word in words.lines().filter(|line| line.contains("<word ")) {
            let edges: Vec<f32> = word.split('"').filter_map(|part| part.parse().ok()).collect();
            let margins = [edges[0], edges[1], width - edges[2], height - edges[3]];
            assert!(margins.iter().all(|&margin| margin > 35.9), "{word}");
        }
    }
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_long_pdf_keeps_every_page() {
    // The file's tables start afresh after each 4,096 pages.
    let blanks = "0C".repeat(4095);
    let job = format!("C1 {blanks} C2 0C C3 {blanks} 0C C4");
    assert!(poppler_text(&job, "", "pdfinfo out.pdf").contains(" 8193\n"));
    assert_eq!(
        poppler_text(&job, "", "pdftotext -raw -f 4096 -l 4097 out.pdf -"),
        "B\n\x0CC\n\x0C"
    );
    assert_eq!(poppler_text(&job, "", "pdftotext -raw -f 8193 out.pdf -"), "D\n\x0C");
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_pdf_keeps_columns_and_lines() {
    // The last character makes the job a wide one, which is not reduced.
    let job = "C1 15 15 34 C0 0B C2 15 2B D2 04 29 00 0F 2B C6 02 18 15 34 C0 10 C3 34 C0 80 C4";
    let words = poppler_text(job, "", "pdftotext -bbox out.pdf -");
    let place = |letter: char| {
        let word = words.lines().find(|line| line.contains(&format!(">{letter}<"))).unwrap();
        let numbers: Vec<f32> = word.split('"').filter_map(|part| part.parse().ok()).collect();
        (numbers[0].round(), numbers[1].round())
    };
    let (x, y) = place('A');
    assert_eq!([place('B'), place('C')], [(x + 72.0, y + 24.0), (x + 72.0, y + 60.0)]);
}

#[test]
#[ignore = "needs poppler-utils"]
fn every_character_of_a_pdf_can_be_found() {
    let job: String = (0x42..=0xFEu8).map(|code| format!("{code:02X} 15 ")).collect();
    for page in ["037", "870", "875", "1025", "1026", "1141"] {
        let arguments = format!("--codepage {page}");
        let found = poppler_text(&job, &arguments, "pdftotext -raw out.pdf -");
        for character in text(&job, &format!("--layer scs {arguments}")).chars() {
            // A soft hyphen prints as a hyphen.
            let character = if character == '\u{AD}' { '-' } else { character };
            assert!(character.is_whitespace() || found.contains(character), "{page}: {character}");
        }
    }
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_pdf_shows_underlining_and_overprint() {
    let ink = |job| {
        let image = poppler(job, "", "pdftoppm -gray -r 144 -y 60 -W 200 -H 60 out.pdf");
        image.iter().map(|&pixel| usize::from(!pixel)).sum::<usize>()
    };
    for marked in ["D6 0D 6D", "28 41 F4 D6", "D6 16 61", "D6 16 D6"] {
        assert!(ink(marked) > ink("D6") + 500, "{marked}");
    }
    assert_eq!(
        poppler_text("C8 40 C9 C9 0D 6D 6D 6D 6D", "", "pdftotext -raw out.pdf -").trim(),
        "H II"
    );
}

#[test]
#[ignore = "needs the corpus"]
fn the_cics_job_prints_as_pr3287_printed_it() {
    let folder = PathBuf::from(std::env::var_os("BLUEWIRE_CORPUS").unwrap()).join("tn3270");
    let printed = text(fs::read(folder.join("pr3287-smoke.trc")).unwrap(), "");
    // Each of the two jobs has two pages.
    let pages: Vec<_> = printed.split_inclusive('\x0C').collect();
    assert_eq!(pages[2..].concat(), fs::read_to_string(folder.join("pr3287-smoke.out")).unwrap());
}

/// What pr3287 prints when a TN3270E host sends it `job` as SCS.
fn pr3287(job: &[u8], folder: &Path) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut peer = Command::new("pr3287")
        .args(["-codepage", "cp037", "-ffthru", "-command", "cat >> printed"])
        .arg(listener.local_addr().unwrap().to_string())
        .current_dir(folder)
        .spawn()
        .unwrap();
    let (mut line, _) = listener.accept().unwrap();
    let device = [&hex!("FFFA28 0204")[..], b"IBM-3287-1\x01P1\xFF\xF0"].concat();
    for message in [&hex!("FFFD28")[..], &hex!("FFFA28 0802 FFF0"), &device] {
        line.write_all(message).unwrap();
        assert!(line.read(&mut [0; 256]).unwrap() > 0);
    }
    let rest = [&hex!("FFFA28 0304 0103 FFF0 0100000000")[..], job, &hex!("FFEF 0800000000 FFEF")];
    line.write_all(&rest.concat()).unwrap();
    line.shutdown(Shutdown::Write).unwrap();
    peer.wait().unwrap();
    fs::read_to_string(folder.join("printed")).unwrap()
}

/// Left out: VCS, PP, GE and overprinting, where pr3287 departs from the manuals, and NUL, which it
/// prints as a blank.
#[test]
#[ignore = "needs pr3287"]
fn scs_prints_as_in_pr3287() {
    let mut random = fastrand::Rng::with_seed(3287);
    let mut job = Vec::new();
    for format in [&hex!("2BC101")[..], &hex!("2BC102 50"), &hex!("2BC107 28 05 28 0A 14 1E")] {
        job.extend(format);
        for _ in 0..300 {
            let word: String = (0..random.usize(1..60)).map(|_| random.alphanumeric()).collect();
            job.extend(CP037.encode(&word).unwrap());
            job.push(random.choice(hex!("40 40 05 05 15 15 15 1E 25 0C 14 24")).unwrap());
        }
        job.push(0x15);
    }
    assert_eq!(text(&job, "--raw --layer scs"), pr3287(&job, TempDir::new().unwrap().path()));
}
