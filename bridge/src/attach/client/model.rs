//! What a TN3270 display can do, by its terminal type and its answer to a query.

use bluewire_controller::Profile;
use bluewire_controller::ds3270::{
    Adapter, AdapterEnd, Encoding, Inbound, Options, QueryReply, Size, Structured, Translation,
};
use bluewire_controller::termtables::{ASCII, CP037};

/// The most positions that 14-bit addresses reach, which is as far as clients go.
const MOST_POSITIONS: u16 = 1 << 14;

#[derive(Clone, Copy, Debug)]
pub(super) struct Model {
    /// `IBM-DYNAMIC` has none until it has been asked. Every client's default size is 24x80.
    pub(super) alternate: Option<Size>,
    extended: bool,
}

impl Model {
    pub(super) fn of(device_type: &str) -> Self {
        let name = device_type.to_ascii_uppercase();
        let number = name.split('-').nth(2).and_then(|number| number.parse().ok());
        let sizes = number.filter(|&number| number > 1).and_then(Size::of_model);
        let dynamic = name.starts_with("IBM-DYNAMIC");
        let alternate = (!dynamic).then(|| sizes.map_or(Size::MODEL_2, |(_, alternate)| alternate));
        Self { alternate, extended: dynamic || name.ends_with("-E") }
    }

    /// With the alternate size that a query reply gives, if `record` is one.
    pub(super) fn with_size_from(self, record: &[u8]) -> Option<Self> {
        let record = Inbound::parse(record, Encoding::Ebcdic).ok()?;
        let mut fields = record.structured_fields().map_while(Result::ok).peekable();
        fields.peek()?;
        let size = fields.find_map(|field| match field.content {
            Structured::QueryReply(QueryReply::ImplicitPartition { alternate, .. }) => {
                Size::new(alternate.0.try_into().ok()?, alternate.1.try_into().ok()?)
            }
            _ => None,
        });
        let usable = |&size: &Size| holds(size, Size::MODEL_2) && size.cells() <= MOST_POSITIONS;
        Some(Self { alternate: Some(size.filter(usable).unwrap_or(Size::MODEL_2)), ..self })
    }

    pub(super) fn shows(self, size: Size) -> bool {
        self.alternate.is_none_or(|alternate| holds(alternate, size))
    }

    fn own_alternate(self) -> Size {
        self.alternate.unwrap_or(Size::MODEL_2)
    }

    /// The client's own sizes or, where the machine lacks them, the largest that both have.
    pub(super) fn sizes_on(self, profile: &Profile) -> Option<(Size, Size)> {
        let nearest = |own: Size| {
            let fitting = profile.screen_sizes.iter().copied().filter(|&size| holds(own, size));
            if profile.has_size(own) { Some(own) } else { fitting.max_by_key(|size| size.cells()) }
        };
        nearest(Size::MODEL_2).zip(nearest(self.own_alternate()))
    }

    /// The client's sizes in a session that has these. A BIND image can make its alternate size
    /// smaller, though not less than 24x80.
    pub(super) fn sizes_for(
        self,
        (default, alternate): (Size, Size),
        has_binds: bool,
    ) -> (Size, Size) {
        let own = self.own_alternate();
        let needed = if holds(alternate, default) { alternate } else { default };
        let is_bound = has_binds && holds(own, needed) && holds(needed, Size::MODEL_2);
        (Size::MODEL_2, if is_bound { needed } else { own })
    }

    /// The adapter between this client and a host that believes in a display with these rules.
    pub(super) fn adapter(self, rules: Options, sizes: (Size, Size)) -> Adapter {
        let mut client = Options::default();
        client.extended = self.extended;
        client.graphic_escape = self.extended;
        // Clients differ. This way no write is refused that the client might take.
        client.clear_keeps_size = true;
        let client = AdapterEnd::new(client, self.sizes_for(sizes, false));
        let mut adapter = Adapter::new(AdapterEnd::new(rules, sizes), client);
        if rules.encoding == Encoding::Ascii {
            adapter.set_translation(Translation::new(
                |code| CP037.to_byte(ASCII.to_char(code)?),
                |code| ASCII.to_byte(CP037.to_char(code)?),
            ));
        }
        adapter
    }
}

fn holds(outer: Size, inner: Size) -> bool {
    inner.rows() <= outer.rows() && inner.columns() <= outer.columns()
}
