//! The rules of the PTS-100 manual, 3.5.3, and the IBM 3708 Description, chapter 4.

use bluewire_scs::{Event, Line, Printer};

use crate::{bytes, printed};

fn first_line(source: &str, check: impl FnOnce(Line<'_>)) {
    match Printer::default().print(&mut &bytes(source)[..]) {
        Some(Ok(Event::Line(line))) => check(line),
        other => panic!("{other:?}"),
    }
}

#[test]
fn lines_end_in_several_ways() {
    assert_eq!(printed("'A 15 'B 1E 'C 06 15 'D 25 'E.."), "A|B|C||D|.E|");
    assert_eq!(printed("'A 00 14 24 2F 'B"), "<Bell>AB|");
    assert_eq!(printed(""), "");
}

#[test]
fn form_feed_ends_the_page_and_adds_no_line() {
    assert_eq!(printed("'A 0C 'B 15 3A 0C"), "A|#B|##");
}

#[test]
fn a_full_line_wraps_only_when_more_text_comes() {
    assert_eq!(printed("2B C1 02 03 'ABC 15 'DEFGHIJ"), "ABC|DEF|GHI|J|");
    assert_eq!(printed(&format!("'{}B", "A".repeat(132))), "A".repeat(132) + "|B|");
}

#[test]
fn the_left_margin_holds_for_all_but_backspace() {
    assert_eq!(printed("2B C1 03 05 03 0D 'ABCD 15 16 16 16 'E 0C 'F"), "..ABC|..D|E|#..F|");
}

#[test]
fn the_right_margin_is_not_used_and_is_no_tab_stop() {
    assert_eq!(printed("2B C1 04 08 01 04 'A 05 'BCDEFGH"), "A.BCDEFG|H|");
}

#[test]
fn tab_stops_come_in_any_order_and_include_the_left_margin() {
    assert_eq!(printed("2B C1 06 50 03 50 09 06 05 'A 05 'B 05 'C 05 'D"), "..A..B..C.D|");
}

#[test]
fn a_tab_after_a_full_line_is_a_space_on_the_next() {
    assert_eq!(printed("2B C1 02 02 'AB 05 'C"), "AB|.C|");
}

#[test]
fn an_empty_format_restores_the_defaults() {
    assert_eq!(printed("2B C1 05 03 02 03 03 2B C1 01 15 05 'ABCD"), "|.ABCD|");
    assert_eq!(printed("2B C2 02 02 2B C2 01 'A 15 'B 15 'C"), "A|B|C|");
}

#[test]
fn passing_the_bottom_margin_skips_to_the_next_top_margin() {
    assert_eq!(printed("2B C2 04 06 02 03 'A 15 'B 15 'C 15 'D 15 'E 15"), "A|B|C|#|D|E|#");
}

#[test]
fn a_vertical_format_starts_the_count_of_lines() {
    assert_eq!(printed("'A 15 2B C2 02 02 'B 15 'C 15 'D"), "A|B|C|#D|");
    assert_eq!(printed("0C 2B C2 03 09 03 'A"), "#||A|");
}

#[test]
fn vertical_tab_keeps_the_column_and_falls_back_to_line_feed() {
    assert_eq!(printed("2B C2 06 09 01 09 05 03 'A 0B 'B 0B 'C 0B 'D"), "A||.B||..C|...D|");
}

#[test]
fn channel_2_is_the_first_tab_stop_after_the_top_margin() {
    let page = printed("2B C2 05 62 01 62 0B C1 04 82 C2");
    assert_eq!(page.split('|').position(|line| line == ".B"), Some(10));
}

#[test]
fn channels_follow_the_order_of_the_stops_and_only_go_forward() {
    let format = "2B C2 07 09 01 09 04 00 02";
    assert_eq!(printed(&format!("{format} 04 82 'A 04 84 'B 04 81 'C")), "|||A|#|.B|#..C|");
    assert_eq!(printed(&format!("{format} 'A 04 83 'B 04 7C 'C 04 01")), "A|.B|<1005>..C|");
}

#[test]
fn presentation_position_moves_on_both_axes() {
    assert_eq!(printed("34 C0 04 'A 34 C8 02 'B 34 C0 01 'C"), "C..A..B|");
    assert_eq!(printed("'A 34 4C 02 'B 34 C4 05 34 C4 05 'C 34 C4 02 'D"), "A||.B||..C|#|...D|");
    assert_eq!(printed("34 C0 85 34 C1 01 2B C2 02 05 34 C4 06 'A"), "<1005><1005><1005>A|");
}

#[test]
fn an_underscore_never_hides_a_letter() {
    assert_eq!(printed("'AB 0D '___ 15 '__ 0D 'C 15 'D 16 '_ 15 'EF 0D '.G"), "AB_|C_|D|EG|");
    first_line("'AB 0D '_B 15", |line| {
        let under: Vec<_> = line.overprint().iter().map(|s| (s.column, s.code)).collect();
        assert_eq!(under, [(1, 0x6D), (2, 0xC2)]);
    });
}

#[test]
fn endless_overprinting_is_counted_not_kept() {
    first_line(&("'A 16 ".repeat(3000) + "'B 15"), |line| {
        assert_eq!(line.text(), [0xC2]);
        assert_eq!((line.overprint().len(), line.overprint_lost()), (2048, 952));
    });
}

#[test]
fn styles_follow_their_characters() {
    first_line("'A 15", |line| assert!(line.styles().is_empty()));
    first_line("'A 08 AD 28 42 F2 28 41 F4 'B. 28 00 00 'C 28 41 F4 '. 28 41 00 '. 15", |line| {
        assert_eq!(line.text(), bytes("'A AD 'B.C."));
        let styles = line.strikes().map(|s| s.style);
        let seen: Vec<_> = styles.map(|s| (s.character_set, s.color, s.highlight)).collect();
        let red = (0, 0xF2, 0xF4);
        assert_eq!(seen, [(0, 0, 0), (0xF1, 0, 0), red, red, (0, 0, 0), (0, 0, 0xF4)]);
    });
}

#[test]
fn a_double_byte_character_is_not_split_between_lines() {
    assert_eq!(printed("2B C1 02 04 'A 0E 'BCDE 0F 'FG"), "ABC|DEFG|");
    first_line("'A 0E 45 41 0F 'B 15", |line| {
        let halves: Vec<_> = line.styles().iter().map(|style| style.double_byte).collect();
        assert_eq!(halves, [false, true, true, false]);
    });
}

#[test]
fn a_line_never_has_half_of_a_double_byte_character() {
    use bluewire_scs::Half::{First, Second};
    let halves = |line: Line<'_>| line.strikes().map(|strike| strike.half).collect::<Vec<_>>();
    let whole = [Some(First([0x45, 0x41])), Some(Second([0x45, 0x41]))];
    // By SO and by attribute, and under a letter.
    for job in ["0E 45 41 0F 15", "28 43 F8 45 41 28 00 00 15", "0E 45 41 0F 0D 'A 15"] {
        first_line(job, |line| assert_eq!(halves(line), whole, "{job}"));
    }
    // One that starts a column later goes beneath, and the line is wide enough for all of it.
    first_line("0E 45 41 0F 0D 40 0E 46 42 15", |line| {
        assert_eq!(halves(line), [whole[0], whole[1], None]);
        assert_eq!(line.overprint().iter().map(|strike| strike.column).collect::<Vec<_>>(), [2, 3]);
    });
    first_line("0E 45 0F 'A 15", |line| {
        assert_eq!((line.text(), halves(line)), (&[0x45, 0xC1][..], vec![None; 2]));
    });
}

#[test]
fn escapes_pass_through_in_their_place_and_take_no_columns() {
    let mut options = bluewire_scs::Options::default();
    options.pass_through = true;
    options.line_length = 3;
    let printed = |job| crate::printed_with(options, job);
    // ESC & l 1 O, which selects landscape in PCL.
    assert_eq!(printed("'AB 27 50 93 F1 'OCD 15"), "AB<[27] at 3><[50, 93, F1, D6] at 3>..C|D|");
    // ESC E, with which a job ends, starts no line.
    assert_eq!(printed("'A 15 27 'E"), "A|<[27] at 1><[C5] at 1>");
    assert_eq!(printed("'A 35 02 1B 45 27 15"), "A<TRN [1B, 45] at 2><[27] at 2>|");
}

#[test]
fn lines_carry_the_geometry() {
    let sizes = |line: Line<'_>| {
        let g = line.geometry();
        (g.line_length, g.page_length, g.line_height, g.characters_per_inch)
    };
    let set = "2B C1 02 50 2B C2 02 58 2B C6 02 09 2B D2 04 29 00 0F";
    first_line(&format!("{set} 15"), |line| assert_eq!(sizes(line), (80, Some(88), 9, 15)));
    first_line(&format!("{set} 2B C1 02 00 2B C2 02 00 2B C6 01 2B D2 02 29 15"), |line| {
        assert_eq!(sizes(line), (132, None, 12, 10));
    });
}

#[test]
fn transparent_data_is_passed_on_and_takes_no_columns() {
    assert_eq!(printed("'A 35 02 15 0C 'B 03 01 1B"), "<TRN [15, 0C] at 2><ATRN [1B] at 3>AB|");
}

#[test]
fn unknown_controls_do_not_upset_the_text() {
    assert_eq!(printed("'A 2B D1 04 15 0C C1 'B 3F 'C"), "AB-C|");
}

#[test]
fn a_bad_format_is_refused_whole() {
    for bad in
        ["C1 03 05 06", "C1 05 05 01 05 06", "C2 03 05 06", "C2 04 05 03 02", "C2 05 05 03 05 02"]
    {
        assert_eq!(printed(&format!("2B C1 02 02 2B {bad} 'ABC")), "<1005>AB|C|", "{bad}");
    }
    let error =
        Printer::default().print(&mut &bytes("'A 2B C1 03 50 51")[..]).unwrap().unwrap_err();
    assert_eq!(error.to_string(), "byte 1: the SHF left margin is 81, but must be from 1 to 80");
}

#[test]
fn a_control_cut_short_loses_no_text() {
    assert_eq!(printed("'A 2B C1 05 50"), "<1005>A|");
}
