//! What the caller says of a capture, and the machine that follows from it.

use bluewire_controller::Profile;
use bluewire_ds3270::{Encoding, Size};
use bluewire_termtables::{ASCII, CP037, CodePage};

use crate::display::size;
use crate::pipeline::Device;
use crate::{Error, FrameCheck, Layer};

/// How to read a capture. The default tells everything from the file, and masks secrets.
///
/// Messages name each option by the flag of the `bluewire` command, which is given here.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// `--raw`: the file is plain bytes, such as a spool file, a telnet stream or a line recording.
    pub raw: bool,
    /// `--layer`: what hex text or plain bytes are.
    pub layer: Option<Layer>,
    /// `--check`: whether frames end in check characters.
    pub check: Option<FrameCheck>,
    /// `--device`: the only device to follow, by the name that [`DeviceId`](crate::DeviceId) shows
    /// or the part of that after the `/`.
    pub device: Option<String>,
    /// `--profile`: the machine whose rules to follow. Without one they are a 3274's, on any link
    /// and with any code and screen size.
    pub profile: Option<Profile>,
    /// `--model`: the display's model, from 1 to 5, for sizes that no BIND gives.
    pub model: Option<u8>,
    /// `--codepage`: the host's code page, whatever the capture says of it.
    pub code_page: Option<&'static CodePage>,
    /// `--columns`: a printer's line length, where the job sets none.
    pub line_length: Option<u8>,
    /// `--lines`: a printer's page length, where the job sets none.
    pub page_length: Option<u8>,
    /// `--reveal`: show non-display fields and all that the operator typed, passwords too.
    pub show_secrets: bool,
    /// `--font`: where a PDF finds what Courier lacks. The default is the system's fonts.
    #[cfg(feature = "pdf")]
    pub fonts: crate::page::Fonts,
}

/// What a capture was made with, as far as the caller has said.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub(crate) profile: Option<Profile>,
    /// The default and alternate sizes of the model.
    pub(crate) model: Option<(Size, Size)>,
    /// 3270 data is ASCII, even where its link does not say so.
    pub(crate) ascii: bool,
    /// The caller has named the code page, so the capture's own word on it does not count.
    page_is_given: bool,
    pub(crate) text: TextOptions,
}

impl Machine {
    /// Checks the options against each other.
    pub(crate) fn new(options: &Options) -> Result<Self, Error> {
        let profile = options.profile.clone();
        let usual = profile.as_ref().map_or(&CP037, |profile| profile.code_page);
        let page = options.code_page.unwrap_or(usual);
        let ascii = *page == ASCII;
        let mut trial = profile.clone().unwrap_or_default();
        if ascii {
            trial.set_encoding(Encoding::Ascii);
        }
        trial
            .set_code_page(page)
            .map_err(|error| Error::options(format!("--codepage: {error}")))?;

        let unknown = || Error::options("--model: the models are 1 to 5");
        let model = options.model.map(|n| Size::of_model(n).ok_or_else(unknown)).transpose()?;
        let codepage = if ascii { &CP037 } else { page };
        let text = TextOptions { codepage, reveal: options.show_secrets };
        let machine =
            Self { profile, model, ascii, page_is_given: options.code_page.is_some(), text };
        match model.and_then(|sizes| machine.lacks(sizes)) {
            Some(lack) => Err(Error::options(format!("--model: {lack}"))),
            None => Ok(machine),
        }
    }

    /// The code page of a device's EBCDIC data, before any query reply.
    pub(crate) fn page_of(&self, device: &Device) -> &'static CodePage {
        device.code_page.filter(|_| !self.page_is_given).unwrap_or(self.text.codepage)
    }

    /// Whether a query reply may change that. A trace's heading knows better, as x3270 has pages
    /// that share their numbers.
    pub(crate) fn may_learn_page(&self, device: &Device) -> bool {
        !self.page_is_given && device.code_page.is_none()
    }

    /// A device's default and alternate sizes, as far as the caller or the capture gives them.
    /// `reported` is the alternate size in its query reply.
    pub(crate) fn known_sizes(
        &self,
        device: &Device,
        reported: Option<Size>,
    ) -> (Option<Size>, Option<Size>) {
        let alternate = device.alternate_size.and_then(size).or_else(|| {
            (self.model.map(|(_, alternate)| alternate).or(reported))
                .or_else(|| device.own_size.and_then(size))
                .or_else(|| Some(Size::of_model(device.model?)?.1))
        });
        let own = self.model.filter(|_| !device.is_printer()).map(|(default, _)| default);
        (device.default_size.and_then(size).or(own), alternate)
    }

    /// The size to take where none is known.
    pub(crate) fn usual_size(device: &Device) -> Size {
        // A printer's buffer may reach to the last 12-bit address.
        Size::new(51, 80).filter(|_| device.is_printer()).unwrap_or(Size::MODEL_2)
    }

    /// The first of a display's two sizes that the machine does not have.
    pub(crate) fn lacks(&self, (default, alternate): (Size, Size)) -> Option<NoSuchScreen> {
        let Profile { name, screen_sizes, .. } = self.profile.as_ref()?;
        let lacks = |size: &Size| !screen_sizes.is_empty() && !screen_sizes.contains(size);
        [default, alternate].into_iter().find(lacks).map(|size| NoSuchScreen { name, size })
    }
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the {name} has no {size} screen")]
pub(crate) struct NoSuchScreen {
    name: &'static str,
    size: Size,
}

/// How host bytes become text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextOptions {
    /// The page of EBCDIC data, and of every printout.
    pub(crate) codepage: &'static CodePage,
    pub(crate) reveal: bool,
}
