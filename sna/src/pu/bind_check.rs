//! Which BINDs an LU takes (PTS-100 3274 Remote Emulator, table 7-2; 3708 Network Conversion Unit
//! Description, "BIND Check").

use super::departures::Departures;
use super::event::Bound;
use super::options::{Device, Options, ScsPacing};
use crate::session::{BindError, Limits};
use crate::wire::{Bind, CommonProtocols, Protocols, ScreenSize, SendReceiveMode};

const RESPONSES: Protocols = Protocols::DEFINITE_RESPONSE.union(Protocols::EXCEPTION_RESPONSE);

// ABC800 3270-simulering, 4.5.4.2 and 5.3.1.
const UNSTATED_RECEIVE_BUFFER: usize = 2560;
const UNSTATED_SEND_BUFFER: usize = 512;
const PRINTER_SEND_BUFFER: usize = 64;

/// The size of the buffer that a BIND sets aside for each RU received.
pub(super) fn receive_buffer(image: &[u8]) -> usize {
    let stated = Bind::parse(image).ok().and_then(|bind| bind.primary_ru_size().bytes());
    stated.unwrap_or(UNSTATED_RECEIVE_BUFFER)
}

fn require(holds: bool, error: BindError) -> Result<(), BindError> {
    if holds { Ok(()) } else { Err(error) }
}

pub(super) fn check(
    bind: &Bind<'_>,
    plu: u8,
    device: Device,
    options: &Options,
) -> Result<Bound, BindError> {
    require(bind.fixed_bytes().len() > 14, BindError::Truncated)?;
    let known_type = bind.bind_type() == 1 || bind.bind_type() == 0 && options.negotiable_bind;
    require(bind.format() == 0 && known_type, BindError::Type)?;
    require(bind.fm_profile() == 3 && bind.ts_profile() == 3, BindError::Profile)?;

    let lu_type = bind.lu_type();
    let line_mode = lu_type == 1 && !device.is_printer();
    check_protocols(bind, line_mode, options)?;
    let suits = match device {
        Device::Display(_) => lu_type == 2,
        Device::Printer(_) => matches!(lu_type, 1 | 3),
        Device::LineTerminal => lu_type == 1,
        Device::DisplayOrLineTerminal(_) => matches!(lu_type, 1 | 2),
    };
    require(suits, BindError::LuType(lu_type))?;
    check_buffers(bind, line_mode, options)?;
    let sizes = if lu_type == 1 { None } else { sizes(bind, device, options)? };
    let is_plain = bind.cryptography() == 0 && bind.cryptography_data().is_empty();
    require(
        is_plain || options.departs(Departures::IGNORES_CRYPTOGRAPHY),
        BindError::Cryptography,
    )?;
    Ok(Bound { plu, lu_type, sizes })
}

fn check_protocols(bind: &Bind<'_>, line_mode: bool, options: &Options) -> Result<(), BindError> {
    let fits = |given: Protocols, needed, barred| {
        given.intersects(RESPONSES) && given.contains(needed) && !given.intersects(barred)
    };
    let unused = Protocols::DELAYED_REQUESTS | Protocols::COMPRESSION;

    let (mut needed, mut barred) = (Protocols::END_BRACKET, unused);
    if options.strict_primary_protocols {
        needed |= Protocols::MULTIPLE_RU_CHAINS;
        barred |= Protocols::TWO_PHASE_COMMIT;
    }
    require(fits(bind.primary_protocols(), needed, barred), BindError::PrimaryProtocols)?;

    let (mut needed, mut barred) = (Protocols::empty(), Protocols::empty());
    needed.set(Protocols::MULTIPLE_RU_CHAINS, bind.lu_type() == 2);
    if options.strict_secondary_protocols {
        barred = unused | Protocols::TWO_PHASE_COMMIT;
        barred.set(Protocols::END_BRACKET, !line_mode);
    }
    require(fits(bind.secondary_protocols(), needed, barred), BindError::SecondaryProtocols)?;

    let common = bind.common_protocols();
    let needed = CommonProtocols::BRACKETS | CommonProtocols::CONDITIONAL_TERMINATION;
    let mut barred = CommonProtocols::SYMMETRIC_RECOVERY | CommonProtocols::PRIMARY_FIRST_SPEAKER;
    let is_scs_printer = bind.lu_type() == 1 && !line_mode;
    barred.set(CommonProtocols::FM_HEADERS, !(options.fm_headers && is_scs_printer));
    let mode = bind.send_receive_mode();
    let known =
        mode == SendReceiveMode::FlipFlop || mode == SendReceiveMode::Contention && line_mode;
    require(known && common & (needed | barred) == needed, BindError::CommonProtocols)?;
    require(common.contains(CommonProtocols::ALTERNATE_CODE) == options.ascii, BindError::Code)
}

fn check_buffers(bind: &Bind<'_>, line_mode: bool, options: &Options) -> Result<(), BindError> {
    let window = usize::from(bind.secondary_receive_window());
    let unpaced = match options.scs_pacing {
        ScsPacing::Required => false,
        ScsPacing::UnlessDefinite => {
            !bind.primary_protocols().contains(Protocols::EXCEPTION_RESPONSE)
        }
        ScsPacing::Optional => true,
    };
    require(bind.lu_type() != 1 || line_mode || unpaced || window > 0, BindError::Pacing)?;

    let inbound = bind.secondary_ru_size().bytes();
    require(inbound.is_none_or(|size| size >= options.min_send_ru), BindError::SecondaryRuSize)?;

    let ru = bind.primary_ru_size().bytes().unwrap_or(0);
    let (max_ru, max_window) = if line_mode {
        (Some(options.max_receive_ru), None)
    } else {
        (options.max_bind_ru, options.max_window_bytes[usize::from(bind.lu_type()) - 1])
    };
    let memory = if options.departs(Departures::BUFFERS_SHARE_MEMORY) {
        let received = bind.primary_ru_size().bytes().unwrap_or(UNSTATED_RECEIVE_BUFFER);
        let sent = match bind.lu_type() {
            2 => inbound.unwrap_or(UNSTATED_SEND_BUFFER),
            _ => PRINTER_SEND_BUFFER,
        };
        received * window.max(1) + sent
    } else {
        ru * window.max(1)
    };
    let fits = max_ru.is_none_or(|max| ru <= max) && max_window.is_none_or(|max| memory <= max);
    require(fits, BindError::PrimaryRuSize)
}

/// The default and the alternate size.
fn sizes(
    bind: &Bind<'_>,
    device: Device,
    options: &Options,
) -> Result<Option<[ScreenSize; 2]>, BindError> {
    let code = bind.fixed_bytes().get(24).copied().unwrap_or(0);
    #[allow(clippy::manual_contains, reason = "that would link `memchr` into firmware")]
    let is_known = options.size_codes.iter().any(|&known| known == code);
    require(is_known, BindError::SizeCode)?;
    let largest = match device {
        Device::Display(largest) | Device::DisplayOrLineTerminal(largest) => Some(largest),
        Device::Printer(_) | Device::LineTerminal => None,
    };
    let asked = bind.screen_sizes();
    // With no size a printer takes its whole buffer.
    let ScreenSize { rows, columns } = options.unspecified_size;
    let usual = largest.map(|max| ScreenSize::new(max.rows.min(rows), max.columns.min(columns)));
    let Some(default) = asked.default_size().or(usual) else { return Ok(None) };
    let queried = largest.filter(|_| asked.default_size().is_some());
    let both = [default, asked.alternate_size().or(queried).unwrap_or(default)];
    for size in both {
        let positions = usize::from(size.rows) * usize::from(size.columns);
        let fits = match device {
            Device::Printer(buffer) => positions <= buffer,
            _ => largest.is_some_and(|max| size.rows <= max.rows && size.columns <= max.columns),
        };
        let listed = options.screen_sizes.is_empty() || options.screen_sizes.contains(&size);
        require(positions > 0 && fits && listed, BindError::ScreenSize(size))?;
    }
    Ok(Some(both))
}

/// The limits of the session that a checked BIND starts.
pub(super) fn limits(bind: &Bind<'_>, device: Device, options: &Options) -> Limits {
    let send_ru = bind.secondary_ru_size().bytes().unwrap_or(usize::MAX).min(options.max_send_ru);
    let rounded = options.round_send_ru && send_ru > 256;
    let refuses_long_rus = bind.lu_type() == 1
        && device.is_printer()
        && !options.departs(Departures::TRUNCATES_LONG_RUS);
    Limits {
        // No BIND can name less than 8, which holds any command.
        send_ru: if rounded { send_ru & !0xFF } else { send_ru.max(8) },
        send_window: if options.inbound_pacing { bind.secondary_send_window() } else { 0 },
        // The 3270 data stream goes straight to the buffer, so its RUs may be any size.
        bound_ru: bind.primary_ru_size().bytes().filter(|_| refuses_long_rus),
        max_ru: options.max_receive_ru,
        max_chain: options.max_chain,
        isolated_pacing: options.isolated_pacing,
        fm_headers: bind.common_protocols().contains(CommonProtocols::FM_HEADERS),
    }
}
