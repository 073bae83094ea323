//! `--config`, seen through `bluewire respond`.

#[allow(dead_code, reason = "other tests use the rest")]
#[path = "captures/support.rs"]
mod support;

use std::fs;

use hex_literal::hex;
use support::Run;
use tempfile::TempDir;

const SAMPLE: &str = include_str!("../../samples/cluster.toml");

/// Runs `respond` with the first of `files` as its configuration.
fn respond(files: &[(&str, &[u8])], layer: &str, script: &str) -> Run {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    let path = folder.path().join(files[0].0);
    support::run(&format!("respond --config {} --layer {layer}", path.display()), script)
}

#[track_caller]
fn check(config: impl AsRef<[u8]>, layer: &str, script: &str, expected: &str) {
    let out = respond(&[("c.toml", config.as_ref())], layer, script).ok();
    assert!(out.contains(expected), "{out}");
}

#[test]
fn the_sample_sets_addresses_and_devices() {
    check(SAMPLE, "sdlc", "< C2 BF", "> C2 BF 02 00 01 71 23 45 ");
    check(SAMPLE, "bsc", "type Å\nkey Enter\n< 37 C1 C1 7F 7F 2D", "> 02 C1 40 7D 40 C1 5B 03 ");
    check(SAMPLE, "bsc", "< 37 C1 C1 C1 C1 2D", "> 01 6C D9 02 C1 C1 40 50 03 ");
    check(SAMPLE, "3270", "< 7E C3\nshow", "43x80 screen");
    let copy = "device counter\npower on\ntype COPY\nkey Ident70 Print";
    check(SAMPLE, "bsc", copy, "SLIPS: prints |COPY");
}

#[test]
fn the_documented_example_is_the_sample() {
    let page = include_str!("../../docs/configuration.md");
    let example = page.split("```toml\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(SAMPLE.ends_with(example));
}

#[test]
fn flags_override_the_file() {
    check(SAMPLE, "3270 --model 5", "< 7E C3\nshow", "27x132 screen");
    check(SAMPLE, "3270 --codepage us", "type Å\nkey Enter", "> 7D 40 C1 67 ");
    check("profile = 'abc800'", "bsc --profile ibm-3274", "< 37 40 40 7F 7F 2D", "> 37 ");
}

#[test]
fn options_reach_their_layers() {
    let print = "< 37 60 60 C1 C1 2D\n< 02 27 F5 C8 81 82 83 19 03";
    let numeric = "< F5 C3 1D 50 13\ntype 1,\nkey Enter";
    let long_frame = format!("< C1 93\n< C1 10 {}", "00".repeat(101));
    let long_text = format!("type {}\nkey Enter\n< 37 40 40 7F 7F 2D", "A".repeat(20));
    for (config, layer, script, expected) in [
        ("", "sdlc", "< C1 93", "> C1 73 "),
        ("sdlc.address = 0x0A", "sdlc", "< 0A 93", "> 0A 73 "),
        ("sdlc.max_data = 100", "sdlc", &long_frame, "> C1 97 10 00 04 "),
        ("sdlc.inactivity_seconds = 5", "sdlc", "< C1 93\nwait 6", "line 2: link down"),
        ("bsc.block_size = 16", "bsc", &long_text, "STX 14 bytes ETB"),
        ("code = 'ASCII'", "bsc", "< 04 2D 2D 20 20 05", "> 10 30 "),
        ("codepage = 278", "3270", "< F3 00 05 01 FF 02", " 02 B9 01 16 "),
        ("channel.model = '1b'", "channel", "< E4", "> 0C FF 32 74 1B "),
        ("displays.extended = false", "3270", "< F3 00 05 01 FF 02", "command reject"),
        ("displays.numeric_lock = 'comma'", "3270", numeric, "11 40 C1 F1 6B "),
        ("strict = true", "3270", "< F5 C3 C1 04", "operation check"),
        ("displays.field_outlining = true", "3270", "< F3 00 05 01 FF 02", " 81 8C "),
        ("displays.field_validation = true", "3270", "< F3 00 05 01 FF 02", " 81 8A "),
        ("displays.transparency = true", "3270", "< F3 00 06 01 FF 03 80", " 81 A8 "),
        ("printers.upper_case = true", "bsc", print, "prints |ABC"),
        ("printers.line_length = 2", "bsc", print, "prints |ab\n"),
        ("profile = 'alfaskop-41'\nmachine.cards_as_enter = true", "3270", "card in 12", "> 7D "),
        (
            "profile = 'alfaskop-41'\nmachine.nl_pairs = true",
            "bsc",
            "< 37 60 60 C1 C1 2D\n< 02 27 F5 C8 81 15 1E 82 19 03",
            "ends the page",
        ),
        ("device = [{ size = '30x100' }]", "3270", "show", "30x100 screen"),
        (
            "profile = 'alfaskop-41'\nmachine.keyboard = 'swedish-finnish'",
            "3270",
            "type Å\nkey Enter",
            " 5B ",
        ),
    ] {
        check(config, layer, script, expected);
    }
}

#[test]
fn one_machines_settings_reach_it() {
    let tabs = "profile = 'alfaskop-41'\nprinters = { page_length = 4, vertical_tabs = [2] }";
    let print = "< 37 60 60 C1 C1 2D\n< 02 27 F5 C8 81 0B 0B 82 19 03";
    let apart =
        "profile = 'dataspeed-40'\ndevice = [{}, { device_controller = 1 }, { kind = 'printer' }]";
    let by_session = "printers.sharing = 'between-sessions'\ndevice = [{}, { kind = 'printer', mode = 'shared' }]";
    let session = |lu| {
        format!(
            "< 2D00 0{lu}00 0001 6B8000 0D0101\n\
         < 2D00 0{lu}01 0001 6B8000 31 01 03 03 B1 B0 3080 0000 8585 0000 0{lu} {}\n\
         < 2D00 0{lu}01 0002 6B8000 A0\n",
            "00".repeat(10)
        )
    };
    let hosts_copy = format!(
        "< 2D00 0000 0001 6B8000 11 01 01 05 0000000001\n{}{}< 2C00 0201 0001 0380C0 F5 FB",
        session(2),
        session(3)
    );
    let small =
        "profile = 'pts-100'\ndevice = [{}, { kind = 'printer', mode = 'local', buffer = 1 }]";
    for (config, layer, script, expected) in [
        (tabs, "bsc", print, "ends the page"),
        (apart, "bsc", "key Print", "does not allow that"),
        (small, "sna", "key Print", "does not allow that"),
        ("profile = 'alfaskop-41'\nmachine.keyboard = 'belgian'", "3270", "< F5 C3 C0\nshow", "|é"),
        ("profile = 'dataspeed-40'\nmachine.monocase_displays = true", "bsc", "type a\nshow", "|A"),
        (by_session, "sna", &hosts_copy, " 08 07 00 00 "),
        ("", "channel", "printer failed\ndevice 1\n< 05 C8\nreset selective\n< 04", "> 0C 00"),
    ] {
        check(config, layer, script, expected);
    }
}

#[test]
fn a_line_terminal_is_neither_a_display_nor_a_printer() {
    let config = [("c.toml", &b"profile = 'ibm-3708'\n[[device]]\nkind = 'line'"[..])];
    assert!(respond(&config, "sna", "paper out").err.contains("the cluster has no printer"));
    assert!(respond(&config, "3270", "").err.contains("needs a cluster with a display"));
}

#[test]
fn a_line_terminal_converses() {
    let config = "profile = 'ibm-3708'\nline_terminals.echo = true\n[[device]]\nkind = 'line'";
    let script = "< 2D 00 00 00 00 01 6B 80 00 11 01 01 05 00 00 00 00 01
        < 2D 00 02 00 00 01 6B 80 00 0D 01 01
        < 2C 00 02 00 00 01 03 80 00 C8 C9 15
        type TSO\nkey Enter";
    check(config, "sna", script, "LU02: gets \"HI\\r\\n\"\n> 2C 00 00 02 00 01 83 80 00 ");
    check(config, "sna", script, "line 4: LU02: gets \"TSO\"");
    check(config, "sna", script, "> 2C 00 00 02 00 01 03 80 00 E3 E2 D6 0D ");
    let run = respond(&[("c.toml", config.as_bytes())], "sna", "show\nkey PF3\ntype é");
    assert_eq!((run.code, run.err.matches("line terminal").count()), (1, 3), "{run:?}");
}

#[test]
fn a_file_from_windows_is_read() {
    let text = format!("\u{FEFF}{}", SAMPLE.replace('\n', "\r\n"));
    check(&text, "sdlc", "< C2 93", "> C2 73 ");
    let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    check(wide, "sdlc", "< C2 93", "> C2 73 ");
}

#[test]
fn a_mistake_is_reported_with_its_line_and_cause() {
    for (config, message) in [
        ("version = 2\nnew = 1", "1: version: this bluewire reads version 1; version 2 needs"),
        ("\nprofile = 'ibm'", "2: profile: the profiles are ibm-3274, "),
        ("\n\nprofil = 'x'", "3: the file has no key \"profil\"; its keys are version, profile"),
        ("[sdlc]\nadress = 'C1'", "2: [sdlc] has no key \"adress\"; its keys are address, "),
        ("[sdlc]\naddress = 40", "2: address: expected 2 hex digits in quotes, such as \"C1\""),
        ("[sdlc]\naddress = 'FF'", "2: address: expected a station's address"),
        ("[sdlc]\naddress = C1", "2: "),
        ("\nprofile = “abc800”", "2: "),
        ("[bsc]\nunit = 32", "2: unit: expected a number from 0 to 31, not 32"),
        ("[bsc]\nunit = 1\nunit = 2", "3: duplicate key"),
        ("profile = 'abc800'\n[bsc]", "2: bsc: the abc800 has no such attachment"),
        ("code = 'ascii'\ncodepage = 37", "2: codepage: the page is EBCDIC"),
        ("\n[machine]", "2: machine: the ibm-3274 has no settings of its own"),
        ("[line_terminals]", "1: line_terminals: the ibm-3274 has none"),
        ("device = []", "1: device: a cluster needs at least one"),
        ("[[device]]\nkind = 'plotter'", "2: kind: expected \"display\" or \"printer\" or"),
        ("[[device]]\nkind = 'line'", "1: port 0: the ibm-3274 takes no line terminal"),
        ("[[device]]\nkind = 'line'\nmodel = 2", "3: a line terminal has no key \"model\""),
        ("[[device]]\nmodel = 6", "2: model: expected a number from 1 to 5, not 6"),
        ("[[device]]\nmodel = 2\nsize = '24x80'", "3: size: a display has a model or sizes"),
        ("[[device]]\nmode = 'local'", "2: a display has no key \"mode\""),
        ("[[device]]\nname = 'MUCHTOOLONG'", "2: name: expected 1 to 8 letters"),
        ("[[device]]\n[[device]]\nport = 0", "2: device: port 0 already has a device"),
        ("[[device]]\n[[device]]\nname = 'lu02'", "2: device: LU02 already names port 0"),
        ("[[device]]\n[[device]]\nport = 32", "2: port 32: the ibm-3274 has 32 ports"),
        ("profile = 'abc800'\n[[device]]\nmodel = 5", "2: port 0: the abc800 has no 27x132"),
        ("[printers]\nvertical_tabs = [2]", "2: vertical_tabs: these need a page_length"),
        ("[[device]]\ndevice_controller = 0", "1: port 0: "),
        ("[[device]]\nkind = 'printer'\nclasses = [70]", "3: classes: this is for local copy"),
        (
            "[[device]]\nkind = 'printer'\nmode = 'local'\nsources = [\n4]",
            "5: sources: port 4 has no display",
        ),
    ] {
        let run = respond(&[("c.toml", config.as_bytes())], "sdlc", "< C1 93");
        assert!(run.err.contains(&format!("c.toml: line {message}")), "{config}: {run:?}");
        assert_eq!((run.code, &*run.out), (2, ""));
    }
}

#[test]
fn an_abc800_tab_gives_the_address_and_xid() {
    // ABC800 3270-simulering, 1.6.1.
    let mut tab = vec![0; 1518];
    tab[..6].copy_from_slice(&hex!("C7 02 03 10 1A 0A"));
    tab[16..22].copy_from_slice(&hex!("02 00 01 8A BC DE"));
    tab[1473] = 3;
    let toml = b"profile = 'abc800'\nmachine.tab = 'SDLC3270.TAB'";
    let files = [("c.toml", &toml[..]), ("SDLC3270.TAB", &tab)];
    for files in [&files[..], &files[1..]] {
        assert!(respond(files, "sdlc", "< C7 BF").ok().contains("> C7 BF 02 00 01 8A BC DE "));
    }
    let short = respond(&[files[0], ("SDLC3270.TAB", &tab[1..])], "sdlc", "");
    assert!(short.err.contains("line 2: tab: ") && short.err.contains("1517"), "{short:?}");
}

#[test]
fn an_abc800_txt_must_be_there() {
    let toml = b"profile = 'abc800'\nmachine.txt = 'SDLC3270.TXT'";
    let files = [("c.toml", &toml[..]), ("SDLC3270.TXT", b"UPPE\rNERE\r")];
    respond(&files, "sdlc", "< C1 93").ok();
    assert!(respond(&files[..1], "sdlc", "").err.contains("line 2: txt: "));
}
