//! Structured fields and query replies (3270 Data Stream Programmer's Reference, chapters 5 and 6).

use bluewire_ds3270::*;

use crate::support::*;

/// Checks that `wire` is the field `content` in both directions, and reads as `text`.
#[track_caller]
fn check(wire: &str, content: Structured<'_>, text: &str) {
    let (wire, field, mut out) = (bytes(wire), StructuredField::from(content), Vec::new());
    assert_eq!(StructuredFields::new(&wire).collect::<Vec<_>>(), [Ok(field)]);
    field.emit(&mut out).unwrap();
    assert_eq!((out, field.to_string().as_str()), (wire, text));
}

#[test]
fn the_partition_fields_are_typed() {
    let mut lower = Partition::new(1);
    check("0004 0C 01", Structured::CreatePartition(lower), "Create Partition 1");
    (lower.mode, lower.flags) = (Some(0), Some(0x40));
    (lower.rows, lower.columns) = (Some(48), Some(80));
    (lower.viewport_row, lower.viewport_column) = (Some(12), Some(0));
    (lower.viewport_rows, lower.viewport_columns) = (Some(12), Some(80));
    check(
        "0012 0C 01 00 40 0030 0050 000C 0000 000C 0050",
        Structured::CreatePartition(lower),
        "Create Partition 1: 48x80, viewport 12x80 at (13,1), protected",
    );
    (lower.flags, lower.rows, lower.columns) = (Some(0), Some(0), Some(0));
    (lower.window_row, lower.window_column) = (Some(5), Some(0));
    check(
        "0018 0F0A 00 01 00 00 0000 0000 000C 0000 000C 0050 0005 0000",
        Structured::ModifyPartition(lower),
        "Modify Partition 1: viewport 12x80 at (13,1), window at (6,1)",
    );
    check("0004 0E 02", Structured::ActivatePartition(2), "Activate Partition 2");
    check("0004 0D 02", Structured::DestroyPartition(2), "Destroy Partition 2");
    check("0004 00 02", Structured::ResetPartition(2), "Reset Partition 2");
    check(
        "0008 0B 01 0018 0000",
        Structured::SetWindowOrigin { partition: 1, row: 24, column: 0 },
        "Set Window Origin of partition 1: (25,1)",
    );
    let parameters = Parameters::new(&[6, 1, 1, 1, 2, 2]).unwrap();
    assert_eq!(parameters.get(1), Some(&[1, 1, 2, 2][..]));
    check(
        "000D 0F08 FF 0000 06 01 01010202",
        Structured::SetPartitionCharacteristics { partition: 0xFF, parameters },
        "Set Partition Characteristics of partition 255: viewport outline",
    );
    check(
        "0008 80 01 7D 4040 'A'",
        Structured::Inbound3270 { partition: 1, record: &[0x7D, 0x40, 0x40, 0xC1] },
        "Inbound 3270DS from partition 1",
    );
}

#[test]
fn symbols_destinations_and_scs_data_are_typed() {
    let mut load = LoadSymbols {
        clear: true,
        skip_suppress: false,
        format: 3,
        set: CharacterSet::new(0x41),
        first: 0xC1,
        store: 2,
        extension: None,
        data: &[0xAA, 0x55],
    };
    let text = "Load Programmed Symbols: set X'41' in store 2, from X'C1', format 3";
    check(
        "0009 06 43 41 C1 02 AA55",
        Structured::LoadSymbols(load),
        &format!("{text}, clear, 2 bytes"),
    );
    load.extension = Some(&[0, 9, 16]);
    check(
        "000D 06 C3 41 C1 02 04 00 09 10 AA55",
        Structured::LoadSymbols(load),
        &format!("{text}, 9 by 16 points, clear, 2 bytes"),
    );
    check(
        "0008 0F02 80 00 0102",
        Structured::DestinationOrigin { input: DeviceInput::DISABLE, device: 258 },
        "Destination/Origin: device 258, disable input",
    );
    check(
        "0006 41 00 'AB'",
        Structured::ScsData { partition: 0, data: &[0xC1, 0xC2] },
        "SCS Data, 2 bytes",
    );
}

#[test]
fn what_is_not_typed_is_named_and_survives() {
    for (wire, text) in [
        ("0006 0F21 4000", "structured field X'0F21' (Data Chain), 2 bytes"),
        ("0005 1030 00", "structured field X'1030' (Request Recovery Data), 1 bytes"),
        ("0004 0F99", "structured field X'0F99', 0 bytes"),
        ("0003 0F", "structured field X'0F', 0 bytes"),
        // Half a parameter, and a reserved byte that is set.
        ("0007 0C 01 00 00 00", "structured field X'0C' (Create Partition), 4 bytes"),
        ("0008 0F02 00 01 0000", "structured field X'0F02' (Destination/Origin), 4 bytes"),
    ] {
        let raw = bytes(wire);
        check(wire, Structured::Other { id: raw[2], data: &raw[3..] }, text);
    }
}

/// Appendix F.
#[test]
fn every_id_of_the_reference_has_a_name() {
    let one_byte =
        bytes("00 01 03 06 09 0B 0C 0D 0E 40 41 4A 4B 4C 80 81").into_iter().map(u16::from);
    let second = bytes("01 02 04 05 07 08 0A 0F 10 11 1F 21 22 24 71 83 84 85 B1 C1");
    let two_byte = second.into_iter().map(|byte| 0x0F00 | u16::from(byte)).chain(0x1030..=0x1034);
    for id in one_byte.chain(two_byte) {
        assert!(FieldId::new(id).name().is_some(), "{id:04X}");
    }
    let replies = bytes(
        "80 81 82 83 84 85 86 87 88 8A 8B 8C 8E 8F 90 91 92 94 95 96 97 98 99 9A 9C 9D 9E 9F \
         A0 A1 A2 A6 A7 A8 A9 AA AB B0 B1 B2 B3 B4 B5 B6 FF",
    );
    let named: Vec<_> = (0..=255).filter(|&code| QueryCode::new(code).name().is_some()).collect();
    assert_eq!(named, replies);
}

#[test]
fn a_field_with_no_form_is_not_emitted() {
    let mut gap = Partition::new(1);
    gap.rows = Some(24);
    let mut out = Vec::new();
    let emitted = StructuredField::from(Structured::CreatePartition(gap)).emit(&mut out);
    assert_eq!((emitted, out.len()), (Err(EmitError::MissingParameter), 0));
    assert_eq!([&[3, 1][..], &[1], &[0, 0]].map(Parameters::new), [None; 3]);
}

#[test]
fn the_common_replies_are_typed() {
    use QueryReply::*;
    let dimensions = bytes("0007 FF01 80 0A84");
    let ddm = bytes("01 01 04 01 0007");
    let ddm = DistributedDataManagement {
        flags: 0,
        inbound_limit: 4096,
        outbound_limit: 2048,
        subsets: &ddm,
    };
    assert_eq!(ddm.parameters().unwrap().get(1), Some(&[0, 7][..]));
    for (wire, reply, text) in [
        (
            "0011 81A6 0000 0B0300 00000780 00000DEC",
            PrinterBuffer { default: 1920, alternate: 3564 },
            "Implicit Partition: default 1920 positions, alternate 3564",
        ),
        (
            "000B 81A0 0007 FF01 80 0A84",
            DeviceCharacteristics(Parameters::descriptors(&dimensions).unwrap()),
            "Device Characteristics: horizontal dimensions",
        ),
        ("0006 81A2 0002", DataStreams(&[0, 2]), "Data Streams: SCS, IPDS"),
        (
            "0009 81A7 40 00F0 0000",
            PaperFeed { flags: 0x40, top_margin: 240, bottom_margin: 0 },
            "Paper Feed Techniques: continuous, margins 240 and 0",
        ),
        (
            "000B 8191 00 030180 030201",
            DbcsAsia { flags: 0, shift_out_set: Some(0x80), input_control: Some(1) },
            "DBCS-Asia: SO/SI, input control",
        ),
        (
            "000A 818C 0080 04 0B 0C 0A",
            FieldOutlining {
                flags: 0x80,
                vertical: 4,
                horizontal: 11,
                overline: 12,
                underline: 10,
            },
            "Field Outlining: lines 4 points across and 11 down",
        ),
        (
            "0005 818A 07",
            FieldValidation(Validation::all()),
            "Field Validation: mandatory fill, mandatory entry, trigger",
        ),
        (
            "0009 81A8 02 00F0 FFFF",
            Transparency(Pairs::new(&[[0, 0xF0], [0xFF, 0xFF]]).unwrap()),
            "Transparency: default, opaque",
        ),
        (
            "0010 8195 0000 1000 0800 01 01 04010007",
            ddm,
            "Distributed Data Management: 4096 bytes in, 2048 out",
        ),
    ] {
        check(wire, Structured::QueryReply(reply), &format!("Query Reply {text}"));
    }
}

/// The codes of the replies, each of which must be typed.
fn codes(replies: &[u8]) -> Vec<u8> {
    let code = |field: Result<StructuredField, _>| match field.unwrap().content {
        Structured::QueryReply(reply) if !matches!(reply, QueryReply::Other { .. }) => {
            reply.code().get()
        }
        other => panic!("{other}"),
    };
    StructuredFields::new(replies).map(code).collect()
}

#[test]
fn a_query_reports_the_functions_that_are_switched_on() {
    let mut buffer = model_4(options(|o| {
        (o.field_outlining, o.field_validation, o.transparency) = (true, true, true);
        (o.double_byte, o.file_transfer) = (Some((370, 300)), Some(4096));
    }));
    let plain = bytes("80 81 85 86 87 88 8A 8C 91 95 A6");
    assert_eq!(codes(&buffer.ask("F3 0005 01FF02")[1..]), plain);
    // Transparency is sent only on request, but the Summary has it.
    let all = [plain, vec![0xA8]].concat();
    for request in ["F3 0006 01FF03 80", "F3 0007 01FF03 40 A8"] {
        assert_eq!(codes(&buffer.ask(request)[1..]), all);
    }
    assert_eq!(buffer.ask("F3 0007 01FF03 00 80")[5..], all);
    assert_eq!(buffer.ask("F3 0007 01FF03 00 8A"), bytes("88 0005 818A 06"));
    assert_eq!(Buffer::default().ask("F3 0007 01FF03 00 8A"), bytes("88 0004 81FF"));
}

#[test]
fn usable_area_is_the_whole_display_whatever_the_bind() {
    let mut buffer = model_4(Options::default());
    buffer.set_sizes(Size::MODEL_2, Size::MODEL_2);
    assert_eq!(buffer.ask("F3 0007 01FF03 00 81")[3..11], bytes("8181 01 00 0050 002B"));
    assert_eq!(buffer.ask("F3 0007 01FF03 00 A6")[10..], bytes("0050 0018 0050 0018"));
}

#[test]
fn a_printer_answers_as_a_printer() {
    let mut printer = Buffer::printer(Size::MODEL_2, Size::MODEL_5, Options::default());
    let area = printer.ask("F3 0007 01FF03 00 81");
    assert_eq!(area[3..11], bytes("8181 11 00 0000 0000"));
    assert_eq!(area[22..], 3564_u16.to_be_bytes());
    assert_eq!(
        printer.ask("F3 0007 01FF03 00 A6"),
        bytes("88 0011 81A6 0000 0B0300 00000780 00000DEC")
    );
    assert_eq!(printer.ask("F3 0007 01FF03 00 86")[3..9], bytes("8186 40 10 00F7"));
}

#[test]
fn an_scs_printer_takes_text_and_a_query_however_they_are_split() {
    let chain = bytes("0006 41 00 'AB' 0004 41 00 0005 41 00 'C' 0000 01FF02");
    for len in 1..=chain.len() {
        let (mut fields, mut text, mut reply) = (ScsFields::default(), Vec::new(), Vec::new());
        chain.chunks(len).for_each(|piece| fields.write(piece, &mut text).unwrap());
        let query = fields.finish().unwrap().unwrap();
        query.answer(&Options::default(), Size::new(66, 132).unwrap(), &mut reply);
        assert_eq!((text, codes(&reply)), (bytes("'ABC'"), bytes("80 81 85 86 87 88 A0 A2")));
        assert_eq!(reply[14..22], bytes("8181 1F 00 0084 0042"));
    }
}

#[test]
fn an_scs_printer_refuses_other_fields() {
    for (chain, sense) in [
        ("0004 0300", 0x1003),
        ("0005 0100F6", 0x1003),
        ("0005 41 01 'A'", 0x1005),
        ("0003 41", 0x1005),
        ("0009 41 00 'A'", 0x1005),
        ("0005 01FF02 0004 4100", 0x1005),
        ("00", 0x1005),
    ] {
        let mut fields = ScsFields::default();
        let result = fields.write(&bytes(chain), &mut Vec::new()).and_then(|()| fields.finish());
        assert_eq!(result.unwrap_err().fault().sense(), sense, "{chain}");
    }
}
