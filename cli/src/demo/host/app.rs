//! The application: a menu, an order form and a packing slip. It knows nothing of the line.

use std::collections::BTreeMap;

use anyhow::Result;
use bluewire_ds3270::{Aid, Inbound, InboundField};

use super::Device;
use super::screens::{self, CHOICE, FORM, Form, Message, SIZE, TURN, Terminal};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Page {
    Menu,
    /// With the index of the field for the cursor.
    Form(usize),
    Sampler,
}

/// Whether a device is owed a message. It is sent one at a time, and always the latest.
#[derive(Clone, Copy, Default)]
struct Delivery {
    due: bool,
    on_its_way: bool,
}

pub(crate) struct App {
    terminal: Terminal,
    page: Page,
    message: Message,
    form: Form,
    /// The last order, and how many there have been.
    order: Form,
    orders: u32,
    /// Counts the operator's inputs. Each screen hides it in a field that comes back, which shows
    /// up a message that BSC has delivered twice.
    turn: u32,
    deliveries: [Delivery; 2],
}

impl App {
    pub(crate) fn new(terminal: Terminal) -> Self {
        Self {
            terminal,
            page: Page::Menu,
            message: Message::None,
            form: Form::default(),
            order: ["Ribbon, black", "2", "Machine room"].map(String::from),
            orders: 0,
            turn: 0,
            deliveries: Default::default(),
        }
    }

    pub(crate) fn turn(&self) -> u32 {
        self.turn
    }

    /// Whether every message has been delivered.
    pub(crate) fn is_idle(&self) -> bool {
        self.deliveries.iter().all(|delivery| !delivery.due && !delivery.on_its_way)
    }

    pub(super) fn terminal(&self) -> &Terminal {
        &self.terminal
    }

    /// Takes what the operator sent. The answer is always a screen, which unlocks the keyboard.
    pub(super) fn handle_record(&mut self, record: &[u8]) {
        let Ok(inbound) = Inbound::parse(record, self.terminal.encoding) else {
            return self.redraw();
        };
        let mut fields = self.fields(&inbound);
        if fields.get(&TURN).is_some_and(|turn| turn.parse() != Ok(self.turn)) {
            return;
        }
        let mut field = |place| fields.remove(&place).unwrap_or_default();
        if matches!(self.page, Page::Form(_)) && inbound.cursor().is_some() {
            self.form = FORM.map(|input| field(input.place));
        }
        (self.page, self.message) = match (self.page, inbound.aid()) {
            (page, Aid::CLEAR) => (page, Message::None),
            (Page::Menu, Aid::ENTER) => self.choose(&field(CHOICE)),
            (Page::Form(_), Aid::ENTER) => self.place_order(),
            (Page::Sampler, _) | (Page::Form(_), Aid::PF3) => (Page::Menu, Message::None),
            (page, aid) => (page, Message::Error(format!("{aid} does nothing on this screen."))),
        };
        self.turn = self.turn.wrapping_add(1);
        self.redraw();
    }

    /// Says that the display needs its screen, as when a session starts.
    pub(super) fn redraw(&mut self) {
        self.deliveries[Device::Display as usize].due = true;
    }

    /// The write for the display, if it is owed one. [`settle`](Self::settle) must follow.
    pub(super) fn poll_screen(&mut self) -> Result<Option<Vec<u8>>> {
        if !self.dispatch(Device::Display) {
            return Ok(None);
        }
        let screen = match self.page {
            Page::Menu => screens::menu(&self.terminal),
            Page::Form(cursor) => screens::form(&self.terminal, &self.form, cursor),
            Page::Sampler => screens::sampler(&self.terminal),
        };
        Ok(Some(screen.finish(&self.message, self.turn)?))
    }

    /// The lines for the printer, if it is owed any. [`settle`](Self::settle) must follow.
    pub(super) fn poll_printout(&mut self) -> Option<Vec<String>> {
        self.dispatch(Device::Printer).then(|| screens::slip(self.orders, &self.order))
    }

    /// Says what became of a device's message, if it had one. One that failed is sent again.
    pub(super) fn settle(&mut self, device: Device, delivered: bool) {
        let delivery = &mut self.deliveries[device as usize];
        delivery.due |= std::mem::take(&mut delivery.on_its_way) && !delivered;
    }

    fn dispatch(&mut self, device: Device) -> bool {
        let delivery = &mut self.deliveries[device as usize];
        let ready = !delivery.on_its_way && std::mem::take(&mut delivery.due);
        delivery.on_its_way |= ready;
        ready
    }

    /// The modified fields, by the row and column of their attributes.
    fn fields(&self, inbound: &Inbound<'_>) -> BTreeMap<(u8, u8), String> {
        let entry = |field: InboundField<'_>| {
            let text = field.text(|code| self.terminal.page.printable(code));
            (SIZE.row_column(field.start().saturating_sub(1)), text.trim().into())
        };
        inbound.fields(SIZE).map_while(Result::ok).map(entry).collect()
    }

    fn choose(&mut self, choice: &str) -> (Page, Message) {
        match choice {
            "1" => (Page::Form(0), Message::None),
            "2" => {
                self.deliveries[Device::Printer as usize].due = true;
                (Page::Menu, Message::News("The packing slip has gone to the printer.".into()))
            }
            "3" => (Page::Sampler, Message::None),
            _ => (Page::Menu, Message::Error("Type 1, 2 or 3, and press Enter.".into())),
        }
    }

    fn place_order(&mut self) -> (Page, Message) {
        let valid = |index: usize| match FORM[index].numeric {
            true => self.form[index].parse::<u16>().is_ok_and(|number| number > 0),
            false => !self.form[index].is_empty(),
        };
        if let Some(index) = (0..FORM.len()).find(|&index| !valid(index)) {
            return (Page::Form(index), Message::Error(FORM[index].complaint.into()));
        }
        (self.order, self.orders) = (std::mem::take(&mut self.form), self.orders + 1);
        let news = format!("Order {} is placed. Choose 2 to print its slip.", self.orders);
        (Page::Menu, Message::News(news))
    }
}
