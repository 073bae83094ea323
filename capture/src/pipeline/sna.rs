//! PIUs: which LU and session each belongs to, and where chains and segments begin and end.

use std::mem::take;

use bluewire_sna::{AnyTh, Bind, Category, ParseError, RequestCode, Rh};

use super::device::{DeviceId, Devices, Flow, Piece, State};
use super::frame::{Event, Fault, Frame, Sna, Stream};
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

/// The direction that a PIU itself shows. A host has addresses 0 and 1, and LUs start at 2.
pub(super) fn direction(piu: &[u8]) -> Option<Direction> {
    let (th, rh, ru) = parse(piu).ok()?;
    let starts_session = |rh| {
        use RequestCode as Code;
        matches!(Code::of(rh, ru), Some(Code::ACTPU | Code::DACTPU | Code::ACTLU | Code::BIND))
    };
    match (rh.filter(|&rh| starts_session(rh)), th.addresses().filter(|_| th.fid() == 2)) {
        (Some(rh), _) if rh.is_response() => Some(Direction::ToHost),
        (Some(_), _) | (_, Some((2.., 0 | 1))) => Some(Direction::FromHost),
        (_, Some((0 | 1, 2..))) => Some(Direction::ToHost),
        _ => None,
    }
}

/// Fills in the headers of a PIU that is not to be applied.
pub(super) fn headers<'a>(frame: &mut Frame<'a>, piu: &'a [u8]) {
    if let Ok((th, rh, ru)) = parse(piu) {
        frame.sna = Some(Sna { th: Some(th), rh, ru, is_command: false });
    }
}

/// Fills in `frame` from its PIU, and brings the LU up to date.
pub(super) fn read<'a>(
    frame: &mut Frame<'a>,
    piu: &'a [u8],
    station: Option<u8>,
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
    frame.sna = Some(Sna { th: Some(th), rh, ru, is_command });
    if address == 0 && sscp && th.fid() == 2 && is_command {
        return;
    }
    let state = devices.get(DeviceId::Lu { station, address });
    match rh {
        Some(rh) if is_command => command(frame, rh, ru, state),
        Some(rh) if rh.is_response() && !frame.is_from_host() => response(rh, sscp, state),
        Some(rh) if rh.is_response() || rh.contains(Rh::SDI) => {}
        _ => data(frame, th, rh, ru, sscp, state),
    }
    frame.device = Some(state.device);
}

pub(super) fn is_on(id: DeviceId, wanted: Option<u8>) -> bool {
    matches!(id, DeviceId::Lu { station, .. } if station == wanted)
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
        Some(RequestCode::CANCEL | RequestCode::CLEAR) => {
            *state.flow(frame.direction, false) = Flow::default();
            frame.event = Event::Cancel;
        }
        _ => {}
    }
    frame.ends_job = !rh.is_response() && rh.contains(Rh::EB);
}

/// Follows the terminal's response to data. What it refused is not on its screen.
fn response(rh: Rh, sscp: bool, state: &mut State) {
    if rh.is_negative() {
        state.doubt();
    }
    if rh.intersects(Rh::DR1 | Rh::DR2) {
        state.flow(Direction::FromHost, sscp).bids = false;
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
    if !first && !sscp && snf.wrapping_sub(state.flow(direction, sscp).snf) > 1 {
        state.lose(direction);
    }
    // When both begin a bracket the terminal wins, and its refusal comes only after this input.
    if !frame.is_from_host() && take(&mut state.flow(Direction::FromHost, sscp).bids) && has(Rh::BB)
    {
        state.doubt();
    }
    let mut stream = sscp.then_some(Stream::Sscp);
    if has(Rh::EDI) {
        stream = Some(Stream::Opaque);
    } else if first && has(Rh::FI) && state.device.lu_type == Some(1) {
        match after_fm_headers(ru) {
            Some(rest) => ru = rest,
            None => stream = Some(Stream::Opaque),
        }
    }
    let flow = state.flow(direction, sscp);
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

/// The SCS behind an LU 1 chain's FM headers. `None` if they announce structured fields instead.
fn after_fm_headers(mut ru: &[u8]) -> Option<&[u8]> {
    const CONCATENATED: u8 = 0x80;
    loop {
        let (header, rest) = ru.split_at_checked(usize::from(*ru.first()?))?;
        match *header {
            [_, 0x01, _, profile, ..] if profile & 0x0F == 0x0B => return None,
            [_, kind, ..] if kind & CONCATENATED != 0 => ru = rest,
            [_, _, ..] => return Some(rest),
            _ => return None,
        }
    }
}
