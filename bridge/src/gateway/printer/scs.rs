//! A host's SNA Character String (SCS), made fit for a printer that has SCS or for one that has not.

use bluewire_controller::Profile;
use bluewire_controller::scs::{Decoder, Element, Event, Handling, Options, ParseError, Printer};
use bluewire_controller::termtables::CodePage;

use crate::gateway::config::recode;

/// Erase/Write that starts the printer, with the lines as the text ends them.
const PRINT: [u8; 2] = [0xF5, 0xC8];
const SPACE: u8 = 0x40;
const FORM_FEED: u8 = 0x0C;
const NEW_LINE: u8 = 0x15;
const END_OF_MESSAGE: u8 = 0x19;
/// The positions in the buffer of the smallest usual printer.
const BUFFER: usize = 1920;

/// Passes SCS on in the printer's code page, less the controls that it would refuse.
#[derive(Clone, Debug, Default)]
pub(super) struct Filter {
    /// A host may end a record within a control, which a printer takes for an error.
    decoder: Decoder,
}

impl Filter {
    pub(super) fn apply(
        &mut self,
        mut data: &[u8],
        host_page: &CodePage,
        profile: &Profile,
        out: &mut Vec<u8>,
    ) -> Result<(), ParseError> {
        let page = profile.print_code_page();
        while let Some(element) = self.decoder.decode(&mut data) {
            let element = element?;
            match (element, profile.scs.handling(&element)) {
                (Element::Text(text), _) => {
                    out.extend(text.iter().map(|&code| recode(code, host_page, page)));
                }
                // It takes a column, which the rest of the line counts on.
                (Element::GraphicEscape(_), Handling::Reject) => out.push(SPACE),
                (_, Handling::Reject) => {}
                // What has been parsed can be emitted, and a `Vec` always has room.
                _ => _ = element.emit(out),
            }
        }
        Ok(())
    }
}

/// Lays SCS out in lines, and makes 3270 printouts of them.
#[derive(Clone, Debug)]
pub(super) struct Typesetter {
    printer: Printer,
    /// The printout that is being filled, from its command on. It is empty if there is none.
    printout: Vec<u8>,
}

impl Typesetter {
    pub(super) fn new(line_length: u8) -> Self {
        let mut options = Options::default();
        options.line_length = line_length;
        Self { printer: Printer::new(options), printout: Vec::new() }
    }

    /// Takes SCS from `data` until it has a whole printout or `data` is used up. A line that has not
    /// ended stays here until it does, or until `ends_job`.
    pub(super) fn next_printout(&mut self, data: &mut &[u8], ends_job: bool) -> Option<Vec<u8>> {
        // The longest line and its controls must still fit.
        while self.printout.len() < BUFFER - 260 {
            let event = match self.printer.advance(data) {
                Ok(true) => self.printer.take_event(),
                Ok(false) if ends_job => self.printer.flush(),
                Ok(false) => None,
                // The control is passed over, as a printer would have to.
                Err(_) => continue,
            };
            let Some(event) = event else { break };
            if self.printout.is_empty() {
                self.printout.extend(PRINT);
            }
            match event {
                Event::Line(line) => {
                    self.printout.extend(line.text().iter().map(|&code| code.max(SPACE)));
                    self.printout.push(NEW_LINE);
                }
                Event::PageEnd(_) => self.printout.push(FORM_FEED),
                _ => {}
            }
        }
        let mut printout = std::mem::take(&mut self.printout);
        printout.push(END_OF_MESSAGE);
        (printout.len() > PRINT.len() + 1).then_some(printout)
    }
}
