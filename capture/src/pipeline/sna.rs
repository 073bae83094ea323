//! PIUs: which LU and session each belongs to, and where chains and segments begin and end.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::mem::take;

use bluewire_sna::{AnyTh, Bind, Category, ParseError, RequestCode, Rh};

use super::device::{DeviceId, Devices, Flow, Piece, State, Station};
use super::frame::{Data, Event, Fault, Frame, Sna, Stream};
use super::{direction, fm_headers};
use crate::Direction;

/// Parts a PIU of any FID into its headers and its RU.
pub(super) fn parse(piu: &[u8]) -> Result<(AnyTh<'_>, Option<Rh>, &[u8]), ParseError> {
    let th = AnyTh::parse(piu)?;
    let offset = th.encoded_len();
    let biu = &piu[offset..];
    if !th.segment().begins() {
        return Ok((th, None, biu));
    }
    let (rh, ru) = biu.split_first_chunk().ok_or(ParseError::Truncated { offset, field: "RH" })?;
    Ok((th, Some(Rh::from_bytes(*rh)), ru))
}

/// The direction that a PIU itself shows, by its headers or else by its data.
pub(super) fn direction(piu: &[u8], station: Station, devices: &Devices) -> Option<Direction> {
    let (th, rh, ru) = parse(piu).ok()?;
    devices.sessions.direction(station, th, rh, ru).or_else(|| match rh {
        Some(rh) if !begins_data(rh) => None,
        Some(_) if direction::is_surely_hosts(ru) => Some(Direction::FromHost),
        Some(_) if direction::is_surely_input(ru) => Some(Direction::ToHost),
        _ => None,
    })
}

/// The direction of a PIU on a link whose earlier PIUs from the same end showed it to be `known`.
pub(super) fn direction_on_circuit(
    piu: &[u8],
    station: Station,
    known: Option<Direction>,
    devices: &mut Devices,
) -> Option<Direction> {
    let shown = direction(piu, station, devices);
    if let (None, Some(Direction::FromHost), Ok((th, ..))) = (shown, known, parse(piu)) {
        devices.sessions.learn(station, th);
    }
    shown.or(known)
}

/// Whether an XID is of format 0 or 1, and from a node of type 2.
pub(super) fn is_controllers_xid(xid: &[u8]) -> bool {
    matches!(xid, [0x02 | 0x12, ..])
}

fn begins_data(rh: Rh) -> bool {
    rh.category() == Category::Fmd && rh.contains(Rh::BC) && !rh.is_response()
}

/// Whether data that is taken for the host's may well be the terminal's.
fn may_be_input(
    frame: &Frame<'_>,
    station: Station,
    (th, rh, ru): (AnyTh<'_>, Option<Rh>, &[u8]),
    devices: &mut Devices,
) -> bool {
    match devices.sessions.direction(station, th, rh, ru) {
        Some(Direction::FromHost) => false,
        _ if rh.is_some_and(begins_data) && direction::is_surely_hosts(ru) => {
            devices.sessions.learn(station, th);
            false
        }
        // The file's marks are the wrong way round, as when it was made at the terminal's end.
        Some(Direction::ToHost) => true,
        None => frame.inferred || direction::may_be_fields(ru),
    }
}

/// Fills in the headers of a PIU that is not to be applied.
pub(super) fn headers<'a>(frame: &mut Frame<'a>, piu: &'a [u8]) {
    if let Ok((th, rh, ru)) = parse(piu) {
        frame.sna = Some(Sna { th: Some(th), rh, ru, is_command: false, has_fm_headers: false });
    }
}

/// Fills in `frame` from its PIU, and brings the LU up to date.
pub(super) fn read<'a>(
    frame: &mut Frame<'a>,
    piu: &'a [u8],
    station: Station,
    devices: &mut Devices,
) {
    let (th, rh, ru) = match parse(piu) {
        Ok(parts) => parts,
        Err(error) => {
            frame.fault = Some(Fault::Sna(error));
            return devices.lose(frame.direction, |id| is_on(id, station));
        }
    };
    let (address, sscp) = match (th.addresses(), th.lsid()) {
        (Some((daf, oaf)), _) if frame.is_from_host() => (daf, oaf == 0),
        (Some((daf, oaf)), _) => (oaf, daf == 0),
        (None, lsid) => lsid.map_or((0, true), |lsid| (u16::from(lsid & 0x3F), lsid & 0x80 == 0)),
    };
    // Between subareas, the addresses do not say which session has an SSCP at one end.
    let has_services = sscp || !matches!(th.fid(), 2 | 3);
    let is_command =
        rh.is_some_and(|rh| rh.category() != Category::Fmd || rh.contains(Rh::FI) && has_services);
    frame.sna = Some(Sna { th: Some(th), rh, ru, is_command, has_fm_headers: false });
    if address == 0 && sscp && th.fid() == 2 && is_command {
        return;
    }
    let id = station.lu(address);
    if frame.is_from_host() && rh.is_some_and(|rh| direction::starts_session(rh, ru)) {
        devices.sessions.learn(station, th);
    }
    let is_data = !is_command && !rh.is_some_and(|rh| rh.is_response() || rh.contains(Rh::SDI));
    let goes_on =
        !rh.is_some_and(begins_data) && devices.get(id).flow(frame.direction, sscp).is_open();
    let is_masked = is_data
        && frame.is_from_host()
        && !goes_on
        && may_be_input(frame, station, (th, rh, ru), devices)
        && devices.mask_unknown_sender(id);

    let state = devices.get(id);
    // Only the normal flow of an LU-LU session is numbered in sequence.
    let number = th.snf().filter(|_| !sscp && !th.expedited());
    if let (Some(number), Some(false)) = (number, rh.map(|rh| rh.is_response())) {
        state.count_request(frame.direction, number);
    }
    match rh {
        _ if is_masked => frame.event = Event::Data(Data::opaque(ru)),
        Some(rh) if is_command => command(frame, rh, ru, state),
        Some(rh) if rh.is_response() && !frame.is_from_host() => response(th, rh, sscp, state),
        _ if is_data => data(frame, th, rh, ru, sscp, state),
        _ => {}
    }
    frame.device = Some(state.device);
}

pub(super) fn is_on(id: DeviceId, station: Station) -> bool {
    match id {
        DeviceId::Lu { address, .. } | DeviceId::Circuit { address, .. } => {
            id == station.lu(address)
        }
        _ => false,
    }
}

/// Follows a request or response that is not data.
pub(super) fn command(frame: &mut Frame<'_>, rh: Rh, ru: &[u8], state: &mut State) {
    match RequestCode::of(rh, ru) {
        Some(RequestCode::BIND) if rh.is_negative() => state.refuse_bind(),
        _ if rh.is_response() => return,
        Some(RequestCode::BIND) => {
            // A BIND that cannot be read is the listing's to explain.
            if let Ok(bind) = Bind::parse(ru) {
                state.bind(&bind);
                frame.event = Event::Bind;
            }
        }
        Some(RequestCode::UNBIND | RequestCode::DACTLU) => {
            state.unbind();
            frame.event = Event::Unbind;
        }
        Some(RequestCode::ACTLU) => state.activate(),
        Some(code @ (RequestCode::CANCEL | RequestCode::CLEAR)) => {
            if code == RequestCode::CLEAR {
                state.restart_numbers();
            }
            *state.flow(frame.direction, false) = Flow::default();
            frame.event = Event::Cancel;
        }
        _ => {}
    }
    frame.ends_job = !rh.is_response() && rh.contains(Rh::EB);
}

/// Follows the terminal's response to data. What it refused is not on its screen.
fn response(th: AnyTh<'_>, rh: Rh, sscp: bool, state: &mut State) {
    if rh.is_negative() {
        state.doubt();
    }
    if rh.intersects(Rh::DR1 | Rh::DR2) {
        let flow = state.flow(Direction::FromHost, sscp);
        flow.bids = false;
        match th.snf().filter(|_| !rh.is_negative()) {
            Some(number) if !sscp => state.accept(number),
            // The SSCP's requests have identifiers, in no order.
            Some(identifier) if identifier == flow.snf => state.confirm(),
            Some(_) => state.doubt(),
            None => {}
        }
    }
}

fn data<'a>(
    frame: &mut Frame<'a>,
    th: AnyTh<'_>,
    rh: Option<Rh>,
    mut ru: &'a [u8],
    sscp: bool,
    state: &mut State,
) {
    let direction = frame.direction;
    let has = |flag| rh.is_some_and(|rh| rh.contains(flag));
    let (first, snf) = (has(Rh::BC), th.snf().unwrap_or(0));
    // With no link below it, nothing else catches a repeat. Applied twice, an RU that ends inside an
    // order would turn its own first byte into an attribute, and could make hidden text visible.
    if rh.is_some() && th.snf().is_some() && th.segment().ends() {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let hash = (!first && !has(Rh::EC)).then(|| hasher.hash_one((snf, ru)));
        let flow = state.flow(direction, sscp);
        if let Some((_, original)) = flow.middle.filter(|&(last, _)| Some(last) == hash) {
            frame.event = Event::Retransmission(original);
            return;
        }
        flow.middle = hash.map(|hash| (hash, frame.number));
    }
    if !first && !sscp && snf.wrapping_sub(state.flow(direction, sscp).snf) > 1 {
        state.lose(direction);
    }
    // When both begin a bracket the terminal wins, and its refusal comes only after this input.
    if !frame.is_from_host() && take(&mut state.flow(Direction::FromHost, sscp).bids) && has(Rh::BB)
    {
        state.doubt();
    }
    let ends_chain = has(Rh::EC) && th.segment().ends();
    let mut stream = sscp.then_some(Stream::Sscp);
    if has(Rh::EDI) {
        stream = Some(Stream::Opaque);
    } else if first && has(Rh::FI) && fm_headers::starts(ru, ends_chain, state.device.lu_type) {
        if let Some(sna) = &mut frame.sna {
            sna.has_fm_headers = true;
        }
        let (announced, data) = fm_headers::take(ru, state);
        (stream, ru) = (Some(announced), data);
    }
    let flow = state.flow(direction, sscp);
    // An RU may hold only headers, and leave its chain's data to the next.
    if first {
        flow.announced = stream;
    }
    let stream = stream.or(flow.announced);
    flow.snf = snf;
    if rh.is_some() {
        flow.ends_chain = has(Rh::EC);
        flow.ends_bracket = has(Rh::EB) || has(Rh::CEB) || !first && flow.ends_bracket;
    }
    let last = flow.ends_chain && th.segment().ends();
    frame.ends_job = last && flow.ends_bracket;
    if let Some(rh) = rh {
        let settled = flow.ends_chain && flow.ends_bracket && !rh.wants_definite_response();
        flow.bids = (flow.bids || has(Rh::BB)) && !settled;
    }
    frame.event =
        state.take(Piece { direction, stream, sscp, ascii: has(Rh::CSI), bytes: ru, first, last });
}
