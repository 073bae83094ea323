//! `bluewire respond`.

mod attached;
mod hints;
mod records;
mod script;
mod teletype;
mod telnet;
mod transcript;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use bluewire_bsc::Form;
use bluewire_capture::FrameCheck;
use bluewire_capture::text::Lines;
use bluewire_controller::{ActionError, Attachment, Framing, Tn3270Protocol};
use bluewire_ds3270::Size;
use bluewire_termtables::CP037;
use clap::ValueEnum;

use crate::cluster::{self, Cluster};
use crate::report::Report;
use crate::{files, flags};
use attached::Attached;
use records::Records;
use script::Step;
use transcript::Transcript;

const SCRIPT: &str = "\
Each line of FILE is one of:
  < HEX               what the host sends; lines that begin with > or # are skipped
  type TEXT           types the rest of the line
  key NAME...         Enter, PF3, PA1, Tab, Clear, Reset, EraseEOF, SysReq, Attn, Print, ...
  cursor ROW COLUMN   moves the cursor, counting from 1
  show                prints the screen, as comments
  device NAME|PORT    chooses the device for later lines; at first it is the first display
  power on|off        paper in|out        printer ready|busy|failed
  card in TEXT|out    uses the card reader
  wait SECONDS        lets time pass, so that timers run out
  hangup              drops the line
  chain               chains the next channel command to the last
  reset system|selective    resets the channel, or the device on it

Example:
  printf '< C1 93\\n< C1 11\\n' | bluewire respond - --layer sdlc";

/// Say what a 3274 would answer to a host's transmissions
#[derive(Debug, clap::Args)]
#[command(after_help = SCRIPT)]
pub(crate) struct Args {
    /// What the host sends and the operator does; - for standard input
    file: PathBuf,
    /// What the bytes are
    #[arg(long, ignore_case = true)]
    layer: Layer,
    /// Whether frames end in check characters, both ways
    #[arg(long, ignore_case = true, default_value = "none", value_parser = flags::check())]
    check: FrameCheck,
    /// With --layer tn3270, an LU or pool to ask for; repeat it to try several in turn
    #[arg(long, value_name = "NAME")]
    lu: Vec<String>,
    /// Print the host's lines too, so that the output is the whole conversation
    #[arg(long)]
    echo: bool,
    #[command(flatten)]
    cluster: cluster::Args,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Layer {
    /// BSC transmissions, with no SYN or PAD
    Bsc,
    /// SDLC frames, from the address on
    Sdlc,
    /// SNA path information units, from the TH on
    Sna,
    /// 3270 records, to one display
    #[value(name = "3270")]
    Ds3270,
    /// Channel commands: the command byte, then its data
    Channel,
    /// A telnet stream, to one display or printer
    Tn3270,
}

/// What answers a script.
trait Responder {
    /// Carries out a step. An error is a mistake in the script.
    fn take(&mut self, step: &Step<'_>, transcript: &mut Transcript) -> Result<()>;
}

impl Args {
    pub(crate) fn run(self, report: &mut Report) -> Result<()> {
        let cluster = self.cluster.load(1)?;
        let heading = self.heading(&cluster);
        let mut responder = self.responder(cluster)?;
        let mut lines = Lines::new(files::open(&self.file)?);
        let mut out = BufWriter::new(io::stdout().lock());
        let (mut transcript, mut bytes) = (Transcript::default(), Vec::new());
        writeln!(out, "{heading}")?;
        while let Some(line) = lines.next_line() {
            let Ok(line) = line.inspect_err(|error| report.fault(error)) else { continue };
            ensure!(
                !script::is_binary(line.text),
                "{} is not text: it has a NUL or another control. A script has `< HEX` lines",
                line.position
            );
            transcript.begin(line.position);
            let result = script::parse(line.text, &mut bytes).and_then(|step| {
                let Some(step) = step else { return Ok(()) };
                match step {
                    Step::Host(bytes) if self.echo => transcript.host(bytes),
                    _ if self.echo => transcript.comment(line.text.trim_start()),
                    _ => {}
                }
                if matches!(step, Step::Type(text) if text.ends_with(' ')) {
                    transcript.note("the blanks that end this line are typed too");
                }
                responder.take(&step, &mut transcript)
            });
            transcript.flush_to(&mut out)?;
            if let Err(error) = result {
                report.fault(format_args!("{}: {error}", line.position));
            }
        }
        Ok(out.flush()?)
    }

    /// The comment that begins the output. It gives `decode`, `screen` and `print` their flags.
    fn heading(&self, cluster: &Cluster) -> String {
        let has_check = matches!(self.layer, Layer::Bsc | Layer::Sdlc);
        let model =
            [1, 3, 4, 5].into_iter().find(|&n| Size::of_model(n) == cluster.first_display());
        let page = Some(cluster.profile.code_page).filter(|&page| *page != CP037);
        let flags = [
            ("layer", self.layer.to_possible_value().map(|layer| layer.get_name().to_owned())),
            ("check", has_check.then(|| self.check.name().to_owned())),
            ("profile", self.cluster.unchanged_profile().map(|profile| profile.name.to_owned())),
            ("model", model.map(|model| model.to_string())),
            ("codepage", page.map(|page| page.to_string())),
        ];
        let given = flags.into_iter().filter_map(|(flag, it)| Some(format!(" --{flag} {}", it?)));
        format!("# bluewire respond{}", given.collect::<String>())
    }

    fn responder(&self, cluster: Cluster) -> Result<Box<dyn Responder>> {
        let checked = self.check == FrameCheck::Crc;
        ensure!(
            !checked || matches!(self.layer, Layer::Bsc | Layer::Sdlc),
            "--check crc is for the layers that have a check: bsc and sdlc"
        );
        ensure!(self.lu.is_empty() || self.layer == Layer::Tn3270, "--lu is for --layer tn3270");
        let attachment = match self.layer {
            Layer::Bsc => cluster.bsc(if checked { Form::BareWithCheck } else { Form::Bare }),
            Layer::Sdlc => cluster.sdlc(if checked { Framing::WithFcs } else { Framing::Bare }),
            Layer::Sna => Attachment::Sna,
            Layer::Channel => cluster.channel(),
            Layer::Tn3270 => Attachment::Tn3270(Tn3270Protocol::Extended),
            Layer::Ds3270 => return Ok(Box::new(Records::new(&cluster)?)),
        };
        Ok(Box::new(Attached::new(cluster, attachment, self.lu.clone())?))
    }
}

/// Parts what a real operator could meet, which is an answer, from mistakes in the script.
fn judge(result: Result<(), ActionError>, transcript: &mut Transcript) -> Result<()> {
    use ActionError::{NoDevice, NotDisplay, NotPrinter, Unmapped};
    match result {
        Err(error @ (NoDevice(_) | NotDisplay(_) | NotPrinter(_) | Unmapped(_))) => bail!(error),
        Err(refusal) => transcript.note(format_args!("refused: {refusal}")),
        Ok(()) => {}
    }
    Ok(())
}
