//! An emulator rewinds by keeping clones, and may run a machine on any thread.

use bluewire_controller::{
    AsciiTerminal, Authorization, Controller, LineTerminal, bsc, ds3270, scs, sdlc, sna,
    termtables, tn3270,
};

use crate::script::*;

const fn can_be_rewound<T: Clone + Send + 'static>() {}

const _: () = {
    can_be_rewound::<Controller>();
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
