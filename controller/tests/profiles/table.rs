//! The table of docs/profiles.md, a test to a row. Columns are the 3274, the Alfaskop, the PTS-100,
//! the ABC800, the 3708 and the DATASPEED; a row about SNA has only the first five.

use std::fmt::Debug;

use bluewire_controller::ds3270::{KeyError, Size};
use bluewire_controller::{
    Action, Attachment, Authorization, ChannelModel, Config, Controller, Device, Framing,
    PrinterState, Profile, bsc,
};

use crate::support::*;

#[track_caller]
fn row<T: PartialEq<U> + Debug, U: Debug, const N: usize>(
    expected: [U; N],
    probe: impl Fn(Profile) -> T,
) {
    assert_eq!(Profile::all().take(N).map(probe).collect::<Vec<_>>(), expected);
}

fn cluster(profile: Profile, devices: impl IntoIterator<Item = Device>) -> Config {
    let link =
        if profile.sdlc.is_some() { Attachment::Sna } else { Attachment::bsc(bsc::Form::Bare) };
    let mut config = config(profile, link);
    config.devices = devices.into_iter().collect();
    config
}

fn fits(config: Config) -> bool {
    Controller::new(config).is_ok()
}

fn refusal(config: Config) -> String {
    Controller::new(config).unwrap_err().to_string()
}

/// The names for which `holds`, between blanks.
fn those(names: &[&str], holds: impl Fn(&str) -> bool) -> String {
    names.iter().copied().filter(|name| holds(name)).collect::<Vec<_>>().join(" ")
}

/// A record in the machine's code. The DATASPEED's is the ASCII one.
fn either(profile: Profile, ebcdic: &str, ascii: &str) -> Rig {
    let record = if profile.sdlc.is_some() { ebcdic } else { ascii };
    Rig::showing(profile, record)
}

#[test]
fn names() {
    let names = ["ibm-3274", "alfaskop-41", "pts-100", "abc800", "ibm-3708", "dataspeed-40"];
    assert_eq!(Profile::all().map(|profile| profile.name).collect::<Vec<_>>(), names);
    assert_eq!(Profile::by_name("ABC800"), Some(Profile::abc800()));
    assert_eq!(Profile::by_name("pts-100-ascii"), Some(Profile::pts_100_ascii()));
    assert_eq!(Profile::by_name("ibm-3174"), None);
}

#[test]
fn links() {
    row(["SNA BSC channel", "SNA BSC channel", "SNA", "SNA", "SNA", "BSC"], |profile| {
        those(&["SNA", "BSC", "channel"], |name| {
            let link = match name {
                "SNA" => Attachment::sdlc(Framing::Bare),
                "BSC" => Attachment::bsc(bsc::Form::Bare),
                _ => Attachment::Channel(ChannelModel::Model1B),
            };
            fits(config(profile.clone(), link))
        })
    });
}

#[test]
fn what_a_machine_lacks_is_named() {
    for (config, error) in [
        (
            config(Profile::dataspeed_40(), Attachment::Sna),
            "the dataspeed-40 has no SNA/SDLC attachment",
        ),
        (
            config(Profile::pts_100(), Attachment::bsc(bsc::Form::Bare)),
            "the pts-100 has no BSC attachment",
        ),
        (
            config(Profile::ibm_3708(), Attachment::Channel(ChannelModel::Model1D)),
            "the ibm-3708 has no channel attachment",
        ),
        (
            cluster(Profile::alfaskop_41(), [display(4, 5)]),
            "port 4: the alfaskop-41 has no 27x132 screen",
        ),
        (
            cluster(Profile::abc800(), [display(0, 2), display(1, 2)]),
            "port 1: the abc800 takes at most 1 of this kind of device",
        ),
    ] {
        assert_eq!(refusal(config), error);
    }
}

#[test]
fn ports_displays_and_printers() {
    let counts = [(32, 32, 32), (32, 32, 32), (32, 32, 31), (3, 1, 1), (32, 9, 9), (36, 24, 30)];
    row(counts, |profile| {
        let printer = |port| Device::printer(port, Authorization::SYSTEM);
        let most = |devices: &dyn Fn(u8) -> Vec<Device>| {
            (0..64).take_while(|&port| fits(cluster(profile.clone(), devices(port)))).count()
        };
        (
            most(&|port| vec![display(port, 2)]),
            most(&|last| (0..=last).map(|port| display(port, 2)).collect()),
            most(&|last| (0..=last).map(printer).collect()),
        )
    });
}

#[test]
fn screens() {
    let sizes = [
        "12x40 12x80 24x80 32x80 43x80 27x132 62x160",
        "12x40 12x80 24x80 32x80 43x80",
        "12x80 24x80",
        "24x80",
        "24x80 32x80 43x80 27x132",
        "24x80",
    ];
    row(sizes, |profile| {
        those(&sizes[0].split(' ').collect::<Vec<_>>(), |name| {
            let (rows, columns) = name.split_once('x').unwrap();
            let size = Size::new(rows.parse().unwrap(), columns.parse().unwrap()).unwrap();
            fits(cluster(profile.clone(), [Device::display(0, (size, size))]))
        })
    });
}

#[test]
fn code() {
    row([0xC1, 0xC1, 0xC1, 0xC1, 0xC1, 0x41], |profile| {
        let mut rig = Rig::showing(profile, "F5 `C`");
        rig.types("A~");
        assert_eq!(rig.row(0), "A~");
        rig.cell(0).code()
    });
}

#[test]
fn commands_and_orders() {
    row(["EWA RMA WSF SFE GE", "EWA RMA", "EWA RMA", "GE", "EWA RMA GE", ""], |profile| {
        those(&["EWA", "RMA", "WSF", "SFE", "GE"], |name| {
            let record = match name {
                "EWA" => "7E `C`",
                "RMA" => "6E",
                "WSF" => "F3 0005 01FF02",
                // In ASCII these two are text.
                _ if profile.sdlc.is_none() => return false,
                "SFE" => "F5 C3 29 01 C060",
                _ => "F5 C3 08 A2",
            };
            Rig::ready(profile.clone(), 2, LU2).write(0, record)
        })
    });
}

#[test]
fn pf_and_pa_keys() {
    row([(24, 3), (24, 10), (24, 3), (24, 5), (24, 3), (12, 2)], |profile| {
        let count = |kind, most| {
            let has =
                |n: &u8| Rig::showing(profile.clone(), "F5 `C`").has_key(&format!("{kind}{n}"));
            (1..=most).filter(has).count()
        };
        (count("PF", 24), count("PA", 10))
    });
}

#[test]
fn other_keys() {
    let keys = [
        "Dup EraseEOF",
        "Dup EraseEOF USM InsertLine",
        "Dup EraseEOF",
        "EraseEOF USM",
        "Dup EraseEOF NullBlank",
        "Dup InsertLine ErasingTab CursorReturn",
    ];
    let names = ["Dup", "EraseEOF", "USM", "InsertLine", "NullBlank", "ErasingTab", "CursorReturn"];
    row(keys, |profile| {
        those(&names, |name| Rig::showing(profile.clone(), "F5 `C`").has_key(name))
    });
}

#[test]
fn a_mistake_locks_the_keyboard_or_only_rings() {
    row([true, false, true, false, true, false], |profile| {
        let mut rig = Rig::showing(profile, "F5 `C` 1D `-`");
        assert!(rig.unit.type_text(0, "a").is_err());
        rig.drain();
        assert_eq!(rig.alarms, 1);
        rig.is_locked()
    });
}

#[test]
fn insert_key() {
    row(["XYab", "XYab", "XYab", "XYb", "XYab", "XYab"], |profile| {
        let mut rig = Rig::showing(profile, "F5 `Cab`");
        for text in ["X", "Y"] {
            rig.keys("Insert");
            rig.types(text);
        }
        rig.row(0)
    });
    row([true, true, true, true, true, false], |profile| {
        let mut rig = Rig::showing(profile, "F5 `C`");
        rig.keys("Insert");
        rig.unit.status(0).unwrap().insert
    });
}

#[test]
fn card_reader() {
    row([true, true, true, false, false, false], |profile| {
        let mut rig = Rig::showing(profile, "F5 `C`");
        let stripe = rig.bytes("`123`");
        rig.unit.set_card(0, Some(&stripe)).is_ok()
    });
}

#[test]
fn intensified_fields() {
    row([true, true, true, false, true, true], |profile| {
        let rig = either(profile, "F5 C3 1D C8 `a`", "F5 `C` 1D `Ha`");
        rig.cell(1).is_intensified()
    });
}

#[test]
fn an_invalid_address_on_bsc() {
    for (profile, reply) in [(Profile::ibm_3274(), "37"), (Profile::alfaskop_41(), "10 61")] {
        let mut rig = Rig::bsc(profile);
        rig.exchange("37 6060 4040 2D", "10 70");
        rig.exchange("02 27 F5 C3 11 5EC1 `a` 03", reply);
    }
    assert!(!Rig::bsc(Profile::dataspeed_40()).write(0, "F5 `C` 11 `;A`"));
}

#[test]
fn a_general_poll_takes() {
    let order = |profile: Profile, poll: &str, acks: [&str; 2]| {
        let mut config = config(profile, Attachment::bsc(bsc::Form::Bare));
        config.devices = vec![display(0, 2), display(1, 2)];
        let mut rig = Rig::new(config);
        for port in [1, 0] {
            rig.unit.press(port, bluewire_controller::Action::from_name("PA1").unwrap()).unwrap();
        }
        let replies = [poll, acks[0], acks[1]].map(|host| rig.send(&bytes(host)).concat());
        replies.iter().filter_map(|reply| Some(reply.get(2)? & 1)).collect::<Vec<_>>()
    };
    assert_eq!(order(Profile::ibm_3274(), "37 4040 7F7F 2D", ["1061", "1070"]), [0, 1]);
    assert_eq!(order(Profile::alfaskop_41(), "37 4040 7F7F 2D", ["1061", "1070"]), [1, 0]);
    assert_eq!(order(Profile::dataspeed_40(), "04 2020 2222 05", ["1031", "1030"]), [0]);
}

#[test]
fn xid() {
    let answers =
        ["C1BF020001700000", "C11F", "C1BF020001700000", "C1BF020001800000", "C1BF020004B00000"];
    row(answers, |profile| hex(&Rig::sdlc(profile).send(&bytes("C1 BF")).concat()));
}

#[test]
fn frames_for_one_poll() {
    row([7, 7, 7, 3, 7], |profile| {
        let mut rig = Rig::sdlc(profile);
        rig.exchange("C1 93", "C1 73");
        // Before ACTPU, each of these gets a negative response.
        for number in 0..7 {
            rig.exchange(&format!("C1 {:02X} 2D00 0200 0001 6B8000 0D0101", number << 1), "");
        }
        rig.send(&bytes("C1 11")).iter().filter(|frame| frame[1] & 1 == 0).count()
    });
}

#[test]
fn a_frame_that_is_too_long() {
    row([Some(0x97), None, Some(0x97), Some(0x97), Some(0x97)], |profile| {
        let mut rig = Rig::sdlc(profile);
        rig.exchange("C1 93", "C1 73");
        rig.send(&[&[0xC1, 0x10][..], &[0; 266]].concat()).first().map(|frame| frame[1])
    });
}

#[test]
fn after_actlu_the_display_is() {
    row(["Unowned", "Unowned", "Unowned", "Sscp", "Sscp"], |profile| {
        format!("{:?}", Rig::sna(profile).unit.status(0).unwrap().owner)
    });
}

#[test]
fn bind_checks() {
    let taken = [
        "short-in long-out",
        "short-in long-out unpaced",
        "short-in long-out",
        "short-in long-out unpaced negotiable",
        "",
    ];
    row(taken, |profile| {
        those(&["short-in", "long-out", "unpaced", "negotiable"], |name| {
            let (lu, image) = match name {
                "short-in" => (2, changed(LU2, &[(10, 0x83)])),
                "long-out" => (2, changed(LU2, &[(11, 0x8A)])),
                "unpaced" => (3, changed(LU1, &[(9, 0)])),
                _ => (2, changed(LU2, &[(1, 0)])),
            };
            let result = Rig::sna(profile.clone()).bind(lu, &image);
            assert!(matches!(result, Ok(()) | Err(0x0821)));
            result.is_ok()
        })
    });
}

/// The lengths of the RUs that answer Read Buffer.
fn inbound_rus(profile: Profile, bind: &[(usize, u8)]) -> Vec<usize> {
    let mut rig = Rig::sna(profile).bound(2, &changed(LU2, bind));
    assert_eq!(rig.request(2, 1, OPENS, "F2"), Ok(()));
    rig.requests().iter().map(|request| request.len() - 3).collect()
}

#[test]
fn inbound_ru_size() {
    row([1024, 1024, 1024, 1024, 256], |profile| inbound_rus(profile, &[(10, 0x88)])[0]);
    row([640, 512, 640, 640, 256], |profile| inbound_rus(profile, &[(10, 0xA6)])[0]);
}

#[test]
fn inbound_pacing() {
    // 1,923 bytes are eight RUs, and this host sends no pacing response.
    row([2, 8, 8, 2, 8], |profile| inbound_rus(profile, &[(8, 2)]).len());
}

#[test]
fn a_second_bind() {
    let senses = [[0x815, 0x805], [0x815, 0x805], [0x815, 0x805], [0x815, 0x815], [0x805, 0x805]];
    row(senses, |profile| {
        let mut rig = Rig::sna(profile).bound(2, LU2);
        [1, 7].map(|application| rig.request(2, application, COMMAND, LU2).unwrap_err())
    });
}

#[test]
fn sscp_data_while_an_application_owns_the_display() {
    row([0x081B, 0x081B, 0x081B, 0x0812, 0x082D], |profile| {
        Rig::sna(profile).bound(2, LU2).request(2, 0, DATA, "`HELLO`").unwrap_err()
    });
}

#[test]
fn a_bind_while_the_display_is_off() {
    let (notify, lustat) = (vec!["810620".to_owned()], vec!["04082B".to_owned()]);
    let expected = [
        (0x845, notify.clone()),
        (0x845, lustat),
        (0x80A, vec![]),
        (0x812, vec![]),
        (0x845, notify),
    ];
    row(expected, |profile| {
        let mut rig = Rig::sna(profile);
        rig.unit.set_power(0, false).unwrap();
        let sense = rig.bind(2, LU2).unwrap_err();
        rig.requests();
        rig.unit.set_power(0, true).unwrap();
        (sense, rig.requests().iter().map(|request| hex(&request[3..6])).collect::<Vec<_>>())
    });
}

#[test]
fn power_off_in_session() {
    row(["0408", "0408", "0408", "0408", "320F"], |profile| {
        let mut rig = Rig::showing(profile, "F5 C3");
        rig.unit.set_power(0, false).unwrap();
        let requests = rig.requests();
        hex(&requests.iter().find(|request| request[0] & 0x60 != 0).unwrap()[3..5])
    });
}

#[test]
fn a_hosts_copy_to_a_printer_with_no_paper() {
    row([0x082E, 0x082E, 0x082E, 0x082E, 0x082F], |profile| {
        let mut rig = Rig::sna(profile).bound(2, LU2);
        rig.unit.set_printer_state(1, PrinterState::PaperOut).unwrap();
        rig.request(2, 1, OPENS, "F5 FB `a`").unwrap_err()
    });
}

#[test]
fn the_print_key_with_no_paper() {
    row(["Refused", "Waits", "Refused", "Waits", "Refused", "Refused"], |profile| {
        let mut rig = Rig::showing(profile, "F5 `Ca`");
        rig.set_printer(PrinterState::PaperOut);
        _ = rig.has_key("Print");
        rig.set_printer(PrinterState::Ready);
        if rig.paper.is_empty() { "Refused" } else { "Waits" }
    });
}

#[test]
fn paper_out_during_a_printout() {
    row(["Lost", "Lost", "Lost", "Pauses", "Lost", "Finished"], |profile| {
        let mut rig = Rig::showing(profile, "F5 `Ca`");
        rig.keys("Print");
        let [without_paper, with_paper] =
            [PrinterState::PaperOut, PrinterState::Ready].map(|state| {
                rig.set_printer(state);
                !rig.paper.is_empty()
            });
        match (without_paper, with_paper) {
            (true, _) => "Finished",
            (false, true) => "Pauses",
            (false, false) => "Lost",
        }
    });
}

#[test]
fn a_printers_keys() {
    let all = "PA1 CancelPrint Reprint";
    row([all, "", all, "", "PA1 CancelPrint"], |profile| {
        those(&["PA1", "CancelPrint", "Reprint"], |name| {
            let pressed = Rig::sna(profile.clone()).unit.press(1, Action::from_name(name).unwrap());
            pressed != Err(KeyError::NoSuchKey.into())
        })
    });
}

#[test]
fn an_undefined_code() {
    row(["aâb", "a-b", "a b", "aâb", "a:b"], |profile| {
        Rig::showing(profile, "F5 C3 `a` 42 `b`").row(0)
    });
}

#[test]
fn typing_while_the_host_has_the_direction() {
    row([true, false, true, true, false], |profile| {
        let mut rig = Rig::sna(profile).bound(2, LU2);
        assert_eq!(rig.request(2, 1, "038080", "F5 C3"), Ok(()));
        rig.unit.type_text(0, "a").is_ok()
    });
}

#[test]
fn an_unformatted_line() {
    row([132, 132, 132, 132, 132, 80], |profile| {
        let record = format!("F5 `H{}` 19", "x".repeat(140));
        printed(profile, &record).trim_start().lines().next().unwrap().len()
    });
}

#[test]
fn null_lines_in_a_formatted_printout() {
    row(["a\nb", "a\nb", "a\nb", "a\n\nb", "\n\na\nb", "a\nb"], |profile| {
        printed(profile, "F5 `8a` 11 `B-b`").trim_end().to_owned()
    });
}

#[test]
fn scs_page_length() {
    row([255, 255, 127, 255, 102], |profile| {
        let takes = |lines| printed_scs(profile.clone(), &format!("2BC2 02 {lines:02X}")).is_ok();
        [255, 128, 127, 103, 102].into_iter().find(|&lines| takes(lines)).unwrap()
    });
}

#[test]
fn scs_vertical_channel_select() {
    // Channel 2 is line 4.
    row([4, 4, 4, 4, 2], |profile| {
        printed_scs(profile, "2BC2 05 0A 01 0A 04 `a` 0482 `b` 15").unwrap().lines().count()
    });
}

#[test]
fn status_line() {
    let lines = [
        "4 MY JOB X WAIT PRINTER 01",
        "*EM* MY JOB PU01 KB LOCK",
        "SYSTEM AVAILABLE INPUT INHIBITED",
        "ON-LINE MY-JOB LOCKED",
        "4BMYJOB X CLOCK P 01",
        "S/R",
    ];
    row(lines, |profile| {
        let mut rig = Rig::showing(profile, "F5 `C`");
        rig.keys("Enter");
        rig.drain();
        rig.status_words()
    });
}

#[test]
fn reqms_types() {
    row(["01 02 03", "", "01 02 03 05", "01 02 03 04 05", "01 02 03"], |profile| {
        those(&["01", "02", "03", "04", "05"], |kind| {
            let ru = format!("410304 0000 0000 {kind}");
            Rig::sna(profile.clone()).request(0, 0, "0B8000", &ru).is_ok()
        })
    });
}

#[test]
fn alerts_response_times_and_line_terminals() {
    row([[false; 2], [false; 2], [false; 2], [false; 2], [true; 2]], |profile| {
        let monitor = "41038D 0000 0123 00 0008 8080 0492 4000";
        let monitors = Rig::sna(profile.clone()).request(0, 0, "0B8000", monitor).is_ok();
        [monitors, fits(cluster(profile, [Device::line_terminal(0)]))]
    });
}
