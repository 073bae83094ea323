//! `bluewire demo`: a host application and a controller, with a simulated line between them.
//!
//! `host` is written to be read: it shows how to use the crates from the host's side.

mod host;
mod line;
mod live;
mod log;
mod panel;
mod system;
mod visit;

use anyhow::Result;
use bluewire_controller::Profile;

use crate::console::Console;
use line::Noise;
use system::{Link, System};

/// Watch a host application talk to a 3274 over a simulated line
///
/// On a terminal you are the operator, with the screen above and the line's traffic below.
/// Ctrl-C quits. Piped, it plays a scripted visit and prints the screens.
#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The line's protocol [default: sdlc, if the machine has it]
    #[arg(long, ignore_case = true)]
    link: Option<Link>,
    /// The machine to behave as: ibm-3274, alfaskop-41, pts-100, pts-100-ascii, abc800, ibm-3708 or
    /// dataspeed-40
    #[arg(long, value_name = "NAME", default_value = "ibm-3274", value_parser = crate::flags::profile)]
    profile: Profile,
    /// The share of transmissions in which a bit is flipped, from 0 to 1; try 0.2
    #[arg(long, value_name = "RATE", default_value = "0", value_parser = rate)]
    #[arg(allow_negative_numbers = true)]
    noise: f64,
    /// Chooses which bits the noise flips; a seed gives the same run every time
    #[arg(long, value_name = "NUMBER", default_value = "3270")]
    seed: u64,
    /// Play the scripted visit, and print the line's traffic between the screens
    #[arg(long)]
    trace: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let usual = if self.profile.sdlc.is_some() { Link::Sdlc } else { Link::Bsc };
        let noise = Noise::new(self.noise, self.seed);
        let system = System::new(self.profile, self.link.unwrap_or(usual), noise)?;
        if Console::is_present() && !self.trace {
            live::run(system)
        } else {
            visit::run(system, self.trace)
        }
    }
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let rate = number.parse().map(|number: f64| number / whole).ok();
    rate.filter(|rate| (0.0..=1.0).contains(rate))
        .ok_or("a rate is from 0 to 1, such as 0.2 or 20%")
}
