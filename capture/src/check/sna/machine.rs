//! Asking a [`Pu`] of the profile's machine what it makes of one request from the host.

use bluewire_sna::{
    Bind, CommonProtocols, Device, Event, Options, Piu, Pu, RequestCode, ScreenSize, Sense, Th,
    Violation,
};

use super::lu::Phase;
use crate::options::Machine;

/// The address of the host's control point, and of the PU.
const SSCP: u8 = 0;
/// A cold activation, with FM profile 0 and TS profile 1.
const ACTIVATION: [u8; 2] = [0x01, 0x01];

pub(super) struct Terminal {
    pub(super) options: Options,
    /// The caller has named the machine. Otherwise it takes any code and screen size.
    is_named: bool,
    printer_buffer: usize,
}

impl Terminal {
    pub(super) fn new(machine: &Machine) -> Self {
        let profile = machine.profile.clone().unwrap_or_default();
        let (mut options, is_named) = (profile.sna, machine.profile.is_some());
        if !is_named {
            options.negotiable_bind = true;
            options.nmvt = true;
            options.max_window_bytes = [None; 3];
        }
        let printer_buffer = if is_named { profile.printer_buffer } else { usize::MAX };
        Self { options, is_named, printer_buffer }
    }

    /// Whether sessions of this LU type are judged. Without a named machine, another type is no
    /// mistake, but a session with something other than a 3270.
    pub(super) fn judges(&self, lu_type: u8) -> bool {
        self.is_named || matches!(lu_type, 1..=3)
    }

    /// Why the machine refuses `piu` in this phase of a session, which `image` is the BIND of.
    pub(super) fn refusal(
        &self,
        piu: &Piu<'_>,
        phase: Phase,
        (plu, image): (u8, &[u8]),
    ) -> Option<(Violation, Option<Sense>)> {
        let is_bind = piu.request_code() == Some(RequestCode::BIND);
        let bind = Bind::parse(if is_bind { piu.ru } else { image }).ok();
        let mut options = self.options;
        if let (Some(bind), false) = (&bind, self.is_named) {
            options.ascii = bind.common_protocols().contains(CommonProtocols::ALTERNATE_CODE);
        }
        let try_on = |device| {
            let mut pu = Pu::new(options);
            let lu = piu.th.daf;
            // The PU's own address is no LU's.
            let _ = pu.add_lu(lu, device);
            let steps = [
                (Phase::Inactive, Th::new(SSCP, SSCP, 1), RequestCode::ACTPU, &ACTIVATION[..]),
                (Phase::Unbound, Th::new(lu, SSCP, 1), RequestCode::ACTLU, &ACTIVATION[..]),
                (Phase::Bound, Th::new(lu, plu, 1), RequestCode::BIND, image.get(1..)?),
                (Phase::Started, Th::new(lu, plu, 2), RequestCode::SDT, &[][..]),
            ];
            for (_, th, code, parameters) in steps.into_iter().filter(|step| step.0 <= phase) {
                let ru = [code.as_bytes(), parameters].concat();
                let command = Piu::new(Th { expedited: true, ..th }, code.rh(), &ru);
                // A session that this machine would not have had says nothing of the real one.
                if offer(&mut pu, &command).is_some() {
                    return None;
                }
            }
            offer(&mut pu, piu)
        };
        // The capture does not say what is plugged in, so any device that suits the BIND will do.
        let printer = Device::Printer(self.printer_buffer);
        match bind.map(|bind| bind.lu_type()) {
            Some(1) => try_on(printer).filter(|_| try_on(Device::LineTerminal).is_some()),
            Some(3) => try_on(printer),
            _ => try_on(Device::Display(ScreenSize::new(u8::MAX, u8::MAX))),
        }
    }
}

/// Gives `piu` to `pu`, and says why it was refused if it was.
fn offer(pu: &mut Pu, piu: &Piu<'_>) -> Option<(Violation, Option<Sense>)> {
    let mut bytes = Vec::with_capacity(piu.encoded_len());
    piu.emit(&mut bytes).ok()?;
    pu.handle_piu(&bytes).ok()?;
    let mut refusal = None;
    while let Some(event) = pu.poll_event() {
        if let Event::Refused { sense, cause: Some(cause), .. } = event {
            refusal = Some((cause, Some(sense)));
        }
    }
    refusal
}
