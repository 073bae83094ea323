//! An emulator rewinds by keeping clones, and may run a machine on any thread.

use bluewire_controller::{
    AsciiTerminal, Authorization, Controller, LineTerminal, OwnedEvent, bsc, ds3270, scs, sdlc,
    sna, termtables, tn3270,
};

use crate::script::*;

const fn can_be_rewound<T: Clone + Send + 'static>() {}

const _: () = {
    can_be_rewound::<Controller>();
    can_be_rewound::<OwnedEvent>();
    can_be_rewound::<AsciiTerminal>();
    can_be_rewound::<LineTerminal>();
    can_be_rewound::<bsc::ControlStation>();
    can_be_rewound::<bsc::Decoder>();
    can_be_rewound::<bsc::Tributary>();
    can_be_rewound::<ds3270::Buffer>();
    can_be_rewound::<ds3270::Builder<fn(char) -> Option<u8>>>();
    can_be_rewound::<scs::Decoder>();
    can_be_rewound::<scs::Printer>();
    can_be_rewound::<sdlc::BitDecoder>();
    can_be_rewound::<sdlc::BitEncoder>();
    can_be_rewound::<sdlc::Primary>();
    can_be_rewound::<sdlc::Secondary>();
    can_be_rewound::<sna::Primary>();
    can_be_rewound::<sna::Pu>();
    can_be_rewound::<sna::ResponseTimeMonitor>();
    can_be_rewound::<termtables::Envelope>();
    can_be_rewound::<termtables::KeyDecoder>();
    can_be_rewound::<termtables::Painter>();
    can_be_rewound::<termtables::PassThrough>();
    can_be_rewound::<termtables::Port>();
    can_be_rewound::<termtables::Printer>();
    can_be_rewound::<tn3270::AsciiServer>();
    can_be_rewound::<tn3270::Client>();
    can_be_rewound::<tn3270::Server>();
};

#[test]
fn a_clone_goes_on_from_where_it_was_made() {
    let mut s = Script::sna([Authorization::SYSTEM; 2]);
    s.bind(0, LU_2).data(0, BB_CD, "F5C3 1D40 13").accepted();
    let earlier = s.controller.clone();
    s.types(0, "A").key(0, "Enter").request(0, "7D 40C2 11 40C1 C1");

    s.controller = earlier;
    s.shows(0, "");
    s.types(0, "B").key(0, "Enter").request(0, "7D 40C2 11 40C1 C2").silence();
}

/// Every script also checks the owned form of each of the controller's events.
#[test]
fn owned_events_outlive_their_bytes_and_cross_threads() {
    let bytes = hex("C8C9");
    let unnumbered = sdlc::Event::Unnumbered(sdlc::Unnumbered::TEST, &bytes).into_owned();
    let frame = sdlc::BitEvent::Frame(&bytes).into_owned();
    let unit = bsc::Unit::default();
    let test_request = bsc::ControlEvent::TestRequest { unit, text: &bytes }.into_owned();
    let request = sna::Event::Management { ru: &bytes }.into_owned();
    let reply = sna::PrimaryEvent::Management { ru: &bytes }.into_owned();
    let typed = termtables::EnvelopeEvent::SystemRequest(&bytes).into_owned();
    drop(bytes);

    let check = move || {
        let bytes = b"\xC8\xC9";
        assert_eq!(unnumbered.as_event(), sdlc::Event::Unnumbered(sdlc::Unnumbered::TEST, bytes));
        assert_eq!(frame.data()[..], *bytes);
        assert_eq!(test_request.as_event(), bsc::ControlEvent::TestRequest { unit, text: bytes });
        assert_eq!(request.as_event(), sna::Event::Management { ru: bytes });
        assert_eq!(reply.as_event(), sna::PrimaryEvent::Management { ru: bytes });
        assert_eq!(typed.as_event(), termtables::EnvelopeEvent::SystemRequest(bytes));
    };
    std::thread::spawn(check).join().unwrap();
}
