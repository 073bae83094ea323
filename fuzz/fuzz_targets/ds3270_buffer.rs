//! Under any options, records and keys, a buffer is the same however records are split, reports
//! every row that changes, sends only what its read state says, and serves a clean screen afterwards.
#![no_main]

use arbitrary::Arbitrary;
use bluewire_ds3270::*;

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Write { command: u8, body: &'a [u8], piece: u8, chained: bool },
    Structured { fields: Vec<(u8, &'a [u8])>, piece: u8 },
    Key(u8, u8),
    Card(&'a [u8]),
    RemoveCard,
    Acknowledge,
    AcknowledgeRead,
    Poll,
    Turn(u8),
    BeginBracket,
    ScsChain { chain: &'a [u8], piece: u8 },
    Sscp(&'a [u8]),
    LeaveSscp,
    Replay(&'a [u8]),
    ReplaySscp(&'a [u8]),
    Copy(u8, bool),
    Sizes(u8, u8),
}

fn size(choice: u8) -> Size {
    Size::new(1 + choice % 5, [1, 2, 7, 32, 43, 64][usize::from(choice) / 5 % 6]).unwrap()
}

fn options(mut bits: u64) -> Options {
    let mut pick = |count: u64| {
        let choice = bits % count;
        bits /= count;
        choice as usize
    };
    let mut o = Options::default();
    (o.keys, o.pa_keys) = (Keys::all(), 10);
    o.encoding = [Encoding::Ebcdic, Encoding::Ascii][pick(2)];
    o.invalid_address = [InvalidAddress::Wrap, InvalidAddress::Reject][pick(2)];
    o.program_tab =
        [ProgramTab::AfterText, ProgramTab::AlsoUnformatted, ProgramTab::SparesProtected][pick(3)];
    o.emphasis = [Emphasis::Intensify, Emphasis::Blink, Emphasis::ByAttribute][pick(3)];
    o.insert_key = [InsertKey::SetsMode, InsertKey::TogglesMode, InsertKey::OpensGap][pick(3)];
    o.card_reader = [CardReader::Field, CardReader::Identity][pick(2)];
    o.sscp_screen =
        [SscpScreen::Positions, SscpScreen::Characters, SscpScreen::ToCursor, SscpScreen::Lines]
            [pick(4)];
    for reach in [&mut o.insert_reach, &mut o.delete_reach, &mut o.erase_eof_reach] {
        *reach = [Reach::Field, Reach::Row][pick(2)];
    }
    for flag in [
        &mut o.errors_inhibit,
        &mut o.strict_attributes,
        &mut o.skip_unknown_fields,
        &mut o.erase_without_wcc,
        &mut o.unsolicited_message_order,
        &mut o.underline_order,
        &mut o.clear_keeps_size,
        &mut o.tab_steps_without_fields,
        &mut o.skip_stops_at_protected,
        &mut o.delete_stops_at_null,
        &mut o.line_edit_below_fields,
        &mut o.null_blank,
        &mut o.strict,
        &mut o.field_outlining,
        &mut o.field_validation,
        &mut o.transparency,
    ] {
        *flag = pick(2) == 1;
    }
    o
}

fn key(choice: u8, code: u8) -> Key {
    use Key::*;
    let keys = [
        Character(code),
        Alternate(code),
        Aid(bluewire_ds3270::Aid::new(code)),
        MoveTo(code.into()),
        Up,
        Down,
        Left,
        Right,
        Tab,
        Backtab,
        NewLine,
        Home,
        CursorReturn,
        ErasingTab,
        Insert,
        Delete,
        EraseEof,
        EraseInput,
        InsertLine,
        DeleteLine,
        Dup,
        FieldMark,
        CursorSelect,
        NullBlank,
        ErrorOverride,
        Reset,
    ];
    keys[usize::from(choice) % keys.len()]
}

fn reply(buffer: &mut Buffer, read: Read) -> Vec<u8> {
    let (len, mut out) = (buffer.read_len(read), Vec::new());
    buffer.read(read, &mut out).unwrap();
    assert_eq!(out.len(), len);
    out
}

fn send(buffer: &mut Buffer, record: &[u8], piece: u8) {
    let mut split = buffer.clone();
    for piece in record.chunks(usize::from(piece.max(1))) {
        let _ = split.write(piece);
    }
    let result = buffer.apply(record);
    assert_eq!(split.finish(), result);
    assert_eq!(split.read_state(), buffer.read_state());
    assert!(split.fields().eq(buffer.fields()));
    assert!(split.cells(0, u16::MAX).eq(buffer.cells(0, u16::MAX)));
    if let Some(read) = result.ok().and_then(|outcome| outcome.read()) {
        assert_eq!(reply(&mut split, read), reply(buffer, read));
    }
}

/// An SCS printer finds the same text and query however its chain is split.
fn send_scs(chain: &[u8], piece: u8, options: &Options) {
    let read = |len: usize| {
        let (mut fields, mut text) = (ScsFields::default(), Vec::new());
        let written = chain.chunks(len).try_for_each(|piece| fields.write(piece, &mut text));
        (written.and_then(|()| fields.finish()), text)
    };
    let whole = read(usize::MAX);
    assert_eq!(read(usize::from(piece.max(1))), whole);
    if let (Ok(Some(query)), _) = whole {
        let mut replies = Vec::new();
        query.answer(options, Size::MODEL_2, &mut replies);
        assert!(StructuredFields::new(&replies).all(|field| field.is_ok()));
    }
}

fn run(buffer: &mut Buffer, first: &Buffer, step: Step) {
    match step {
        Step::Write { command, body, piece, chained } => {
            if chained {
                buffer.chain();
            }
            send(buffer, &[&[command], body].concat(), piece);
        }
        Step::Structured { fields, piece } => {
            let mut record = vec![Command::WRITE_STRUCTURED_FIELD.get()];
            for (id, data) in fields {
                let _ = StructuredField::from(Structured::Other { id, data }).emit(&mut record);
            }
            send(buffer, &record, piece);
        }
        Step::Key(choice, code) => {
            let before = buffer.clone();
            if buffer.press(key(choice, code)).is_err() {
                assert!(before.cells(0, u16::MAX).eq(buffer.cells(0, u16::MAX)));
            }
        }
        Step::Card(data) => _ = buffer.insert_card(data),
        Step::RemoveCard => _ = buffer.remove_card(),
        Step::Acknowledge => buffer.acknowledge(),
        Step::AcknowledgeRead => buffer.acknowledge_read(),
        Step::Poll => {
            if let Some(read) = buffer.pending_read() {
                reply(buffer, read);
                buffer.acknowledge();
                assert_eq!(buffer.pending_read(), None);
            }
        }
        Step::Turn(turn) => {
            let turns = [Turn::Host, Turn::HostUntilRestore, Turn::Operator, Turn::Either];
            buffer.set_turn(turns[usize::from(turn % 4)]);
        }
        Step::BeginBracket => buffer.begin_bracket(),
        Step::ScsChain { chain, piece } => send_scs(chain, piece, buffer.options()),
        Step::Sscp(message) => _ = buffer.write_sscp(message),
        Step::LeaveSscp => buffer.set_sscp_mode(false),
        Step::Replay(record) => _ = buffer.replay(record),
        Step::ReplaySscp(text) => buffer.replay_sscp(text),
        Step::Copy(ccc, true) => _ = buffer.copy_within(Ccc::from_bits_retain(ccc)),
        Step::Copy(ccc, false) => _ = buffer.copy_from(first, Ccc::from_bits_retain(ccc)),
        Step::Sizes(default, alternate) => buffer.set_sizes(size(default), size(alternate)),
    }
}

libfuzzer_sys::fuzz_target!(|input: (u64, u8, u8, u8, Vec<Step>)| {
    let (bits, link, default, alternate, steps) = input;
    let mut buffer = Buffer::new(size(default), size(alternate), options(bits));
    let links = [Environment::Direct, Environment::Sna, Environment::Bsc, Environment::Channel];
    buffer.set_environment(links[usize::from(link % 4)]);
    let mut first = None;
    // The MDT is not seen, so it does not count as a change.
    let look = |cell: Cell| {
        (cell.code(), cell.style(), cell.field() - Attribute::MODIFIED, cell.is_attribute())
    };
    for step in steps {
        let before = buffer.clone();
        buffer.take_changed_rows();
        run(&mut buffer, first.as_ref().unwrap_or(&before), step);
        first.get_or_insert_with(|| buffer.clone());
        let changed = buffer.take_changed_rows();
        for row in (0..buffer.size().rows()).filter(|&row| !changed.contains(row)) {
            assert!(buffer.row(row).map(look).eq(before.row(row).map(look)));
        }
        let holds_input = matches!(
            buffer.read_state(),
            ReadState::PendingEnter | ReadState::PendingStackedEnter | ReadState::RetryStackedEnter
        );
        assert_eq!(buffer.pending_aid().is_some(), holds_input);
        assert!(buffer.cursor() < buffer.size().cells());
        assert!(reply(&mut buffer, Read::SSCP).len() <= 256);
        assert!(!reply(&mut buffer, Read::MODIFIED).is_empty());
    }
    let (default, alternate) = buffer.sizes();
    let mut fresh = Buffer::new(default, alternate, *buffer.options());
    buffer.reset();
    assert_eq!(buffer.read_state(), ReadState::Normal);
    assert_eq!(reply(&mut buffer, Read::BUFFER), reply(&mut fresh, Read::BUFFER));
});
