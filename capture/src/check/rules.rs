//! The rules that a finding can name, each with its source and what keeps it.

use crate::Layer;

/// A rule of a protocol, which a [`Finding`](crate::Finding) names.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    id: &'static str,
    layer: Layer,
    sentence: &'static str,
    manual: &'static str,
    remedy: &'static str,
}

impl Rule {
    /// A short name that stays the same in later versions, such as `sna-sequence`.
    pub fn id(&self) -> &'static str {
        self.id
    }

    /// The protocol whose rule it is.
    pub fn layer(&self) -> Layer {
        self.layer
    }

    /// The rule in a sentence.
    pub fn sentence(&self) -> &'static str {
        self.sentence
    }

    /// The manual that states it, and the section.
    pub fn manual(&self) -> &'static str {
        self.manual
    }

    /// What should have been sent, where a finding can say nothing more exact.
    pub(super) fn remedy(&self) -> &'static str {
        self.remedy
    }
}

macro_rules! rules {
    ($($layer:ident {
        $($name:ident $id:literal $manual:ident $section:literal: $sentence:literal => $remedy:literal;)*
    })*) => {
        $($(pub(super) const $name: &Rule = &Rule {
            id: $id,
            layer: Layer::$layer,
            sentence: $sentence,
            manual: concat!(title!($manual), ", ", $section),
            remedy: $remedy,
        };)*)*

        impl Rule {
            /// Every rule that is checked.
            pub const ALL: &[&Self] = &[$($($name,)*)*];
        }
    };
}

macro_rules! title {
    (Pts) => {
        "PTS-100 3274 Remote Emulator"
    };
    (Alfaskop) => {
        "Alfaskop System 41 Reference Manual"
    };
    (Dataspeed) => {
        "Synchronous DATASPEED 40/4 Stations"
    };
    (Stream) => {
        "3270 Data Stream Programmer's Reference"
    };
    (Rfc) => {
        "RFC 2355"
    };
}

rules! {
    Sdlc {
        SDLC_COMMAND "sdlc-command" Pts "6.2.2.5":
            "A frame must be a command or a response that its receiver knows."
            => "a frame with a control field that the receiver knows";
        SDLC_INFORMATION "sdlc-information" Pts "6.2.5":
            "A frame may have an information field only if its kind allows one, and it must fit the station's buffer."
            => "the frame with no information field";
        SDLC_NR "sdlc-nr" Pts "6.2.1":
            "Nr may acknowledge only frames that were sent, and may not go back."
            => "the number of the next frame that is due";
        SDLC_NS "sdlc-ns" Pts "6.2.1":
            "Each new I-frame has the next Ns, and one that is sent again is unchanged."
            => "the next Ns";
        SDLC_WINDOW "sdlc-window" Pts "6.2.2.7":
            "No more I-frames may be unacknowledged than the sequence numbers can tell apart."
            => "no new I-frame until some are acknowledged";
        SDLC_UNPOLLED "sdlc-unpolled" Pts "6.2.2.5":
            "A secondary station sends only between a poll and its own final bit."
            => "nothing until the next poll";
        SDLC_ANSWER "sdlc-answer" Pts "6.2.2.5":
            "The answer to a poll must suit the command and the station's mode."
            => "the response that the command calls for";
    }
    Bsc {
        BSC_EOT "bsc-eot" Alfaskop "chapter 5":
            "EOT must end one exchange before a poll or a selection starts the next."
            => "EOT first";
        BSC_TURN "bsc-turn" Alfaskop "chapter 5":
            "Text may be sent only after a poll or an accepted selection, and then one block for each reply."
            => "no text until it is invited";
        BSC_REPLY "bsc-reply" Dataspeed "\"Replies & Responses\"":
            "A selection is answered with ACK0, WACK or RVI, and a poll with text or EOT."
            => "one of those replies";
        BSC_ALTERNATION "bsc-alternation" Dataspeed "\"Replies & Responses\"":
            "Blocks are acknowledged with ACK1 and ACK0 in turn, starting with ACK1."
            => "the other acknowledgement";
        BSC_ESCAPE "bsc-escape" Dataspeed "\"Message Transfer\"":
            "The host's message starts with ESC and a command code."
            => "STX, ESC and a command code";
        BSC_ADDRESS "bsc-address" Dataspeed "\"Message Transfer\"":
            "A unit's message starts with the address of the unit and device that were polled or selected."
            => "the address that was polled or selected";
        BSC_ACCEPTED "bsc-accepted" Alfaskop "chapter 5":
            "A faulty command is answered with EOT, and its status waits for a poll."
            => "EOT";
    }
    Sna {
        SNA_HEADER "sna-header" Pts "6.2.3":
            "A PIU has a whole transmission header and, if it begins an RU, a whole request header."
            => "a PIU with whole headers";
        SNA_SESSION "sna-session" Pts "7.1.2":
            "A request needs its session: ACTLU comes first, then one BIND, then the rest."
            => "the commands that start or end the session first";
        SNA_TRAFFIC "sna-traffic" Pts "7.1.3.1":
            "After BIND or CLEAR, data flows only once SDT has started it, and SDT comes once."
            => "one SDT, and then the data";
        SNA_BIND "sna-bind" Pts "7.2.1.5":
            "A BIND may ask only for what the device can do."
            => "a BIND with parameters that the device has";
        SNA_COMMAND "sna-command" Pts "7.2":
            "A command must be one that its receiver knows, on its own flow and with its parameters."
            => "a command in the form that the manual gives";
        SNA_SEGMENTS "sna-segments" Pts "7.1.7.2":
            "The segments of an RU come in order, with no other RU of the session between them."
            => "the first, middle and last segments in that order";
        SNA_SEQUENCE "sna-sequence" Pts "6.2.3.1":
            "Each request on the normal flow has the next sequence number."
            => "the number after that of the sender's last request";
        SNA_CHAINING "sna-chaining" Pts "7.1.7.6":
            "A chain begins with one RU that is marked first, and ends with one that is marked last."
            => "begin chain on the first RU of a chain, and on no other";
        SNA_INDICATORS "sna-indicators" Pts "6.2.4":
            "A request may ask only for a response, or carry only a header, that the BIND allows."
            => "a request header that the BIND allows";
        SNA_LENGTH "sna-length" Pts "7.1.7.4":
            "An RU may be no longer than the BIND allows, and no shorter than its command needs."
            => "a chain of RUs within the BIND's size, or the whole command";
        SNA_PACING "sna-pacing" Pts "7.1.7.9":
            "Each window of requests after the first waits for a pacing response."
            => "nothing until the pacing response";
        SNA_BRACKET "sna-bracket" Pts "7.1.7.8":
            "Data flows only within a bracket, and one bracket ends before the next begins."
            => "begin bracket on the first chain of a bracket, and on no other";
        SNA_DIRECTION "sna-direction" Pts "7.1.7.10":
            "Within a bracket, only the end that has the direction sends."
            => "nothing until change direction comes, or SIGNAL to ask for it";
        SNA_READ "sna-read" Pts "table 7-3":
            "A read command gives the terminal the direction, and leaves the bracket open."
            => "change direction, and no end bracket";
        SNA_PRINT "sna-print" Pts "table 7-3":
            "A write that starts the printer asks for a definite response or gives up the direction."
            => "a request for a definite response";
        SNA_EARLY "sna-early" Pts "7.1.7.9":
            "A chain that asks for a definite response gets it before the next chain is sent."
            => "nothing until the response";
        SNA_UNANSWERED "sna-unanswered" Pts "6.2.4":
            "A request for a definite response must be answered, and in its turn."
            => "a response";
        SNA_STRAY "sna-stray" Pts "6.2.4":
            "A response has the number of a request that asked for it and has had none."
            => "no response, or one with the request's number";
        SNA_ACCEPTED "sna-accepted" Pts "table 7-3":
            "A request that the machine cannot carry out gets a negative response."
            => "a negative response";
        SNA_REFUSED "sna-refused" Pts "table 7-3":
            "A negative response names a fault that its request has."
            => "a positive response, or none if none was asked for";
    }
    Tn3270 {
        TELNET_FORM "tn3270-form" Rfc "8.1":
            "A TN3270E record starts with a header of five bytes, and a subnegotiation ends with IAC SE."
            => "a whole message";
        TELNET_FUNCTIONS "tn3270-functions" Rfc "7.2.1":
            "FUNCTIONS IS repeats the list that the other end last asked for."
            => "FUNCTIONS IS with that list, or FUNCTIONS REQUEST with another";
        TELNET_TYPE "tn3270-type" Rfc "9 and 10":
            "Each end sends only the types of data that the agreed functions give it."
            => "no record of that type";
        TELNET_BIND "tn3270-bind" Rfc "10.3":
            "With the BIND-IMAGE function, 3270 and SCS data flow only between a BIND image and UNBIND."
            => "a BIND image first, or SSCP-LU data";
        TELNET_SEQUENCE "tn3270-sequence" Rfc "10.4":
            "With the RESPONSES function, each end numbers its data records in sequence."
            => "the next number";
        TELNET_UNANSWERED "tn3270-unanswered" Rfc "10.4.1":
            "A record that is marked ALWAYS-RESPONSE must be answered."
            => "a response";
        TELNET_STRAY "tn3270-stray" Rfc "10.4.1":
            "A response has the number of a record that asked for it and has had none."
            => "no response, or one with the record's number";
        TELNET_ACCEPTED "tn3270-accepted" Rfc "10.4.1":
            "A record that the device cannot carry out gets a negative response."
            => "a negative response";
    }
    Ds3270 {
        STREAM_COMMAND "3270-command" Stream "chapter 3 and appendix A":
            "A host record starts with a command that the device has, and holds only what that command takes."
            => "a command that the device has on this link";
        STREAM_ORDER "3270-order" Stream "chapter 4 and appendix A":
            "A write holds only whole orders, attributes and characters that the device has."
            => "whole orders with values that the reference assigns";
        STREAM_ADDRESS "3270-address" Stream "chapter 4 and appendix A":
            "A buffer address is well formed, and lies on the screen."
            => "an address on the screen";
        STREAM_FIELD "3270-field" Stream "chapter 5 and appendix A":
            "A structured field is one that the device has, with a true length and valid parameters."
            => "a structured field in the form that the reference gives";
        STREAM_READ_STATE "3270-read-state" Stream "chapter 3, \"Read States\"":
            "Read Partition waits until the terminal's last transmission has been acknowledged."
            => "a write that restores the keyboard first";
        STREAM_INPUT "3270-input" Stream "chapter 3":
            "A terminal's record is an assigned AID and what that AID calls for, with addresses on the screen."
            => "a record in the form that the reference gives";
        STREAM_REPLY "3270-reply" Stream "chapter 6":
            "Read Partition is answered with its reply, before any other input."
            => "AID 88 and the query replies, or AID 61 and the partition's data";
    }
    Scs {
        SCS_CONTROL "scs-control" Pts "3.5.3":
            "An SCS control is whole, is one that the printer has, and has parameters within their ranges."
            => "a control in the form that the manual gives";
    }
}
