//! s3270, pr3287 and tshark.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::{fs, thread};

use bluewire_sna::{Bind, Primary, ScreenSizes, Then};

use crate::client::FORM;
use crate::host::{Heard, Host, Kind};
use crate::lines::captured;
use crate::printers::PORT;
use crate::support::{Attach, Program, S3270, bytes, eventually, output};

#[test]
#[ignore = "needs s3270"]
fn s3270_logs_on_works_and_logs_off_over_sna() {
    for (prefix, state) in [("", "connected-tn3270e"), ("N:", "connected-3270")] {
        let host = Host::start(Kind::Sdlc);
        let attach = Attach::start(&host.url(), "--model 3");
        let mut s3270 = S3270::start("3279-4", "");
        s3270.run(&format!("Connect(C:{prefix}LU03@{})", attach.tn3270()));
        host.hears(1, Heard::On);
        host.state().link.send_sscp(1, &bytes("'WELCOME' 15"));
        s3270.shows("WELCOME");
        s3270.run("String(LOGON) Enter()");
        host.hears(1, Heard::Sscp(bytes("'LOGON'")));

        let bind = Bind::new(2).with_screen_sizes(ScreenSizes::Query);
        host.state().link.bind(1, &bind);
        host.send(
            1,
            &format!("7E {} 11 E7 F8 29 03 C0 60 42 F2 41 F4 'RED'", &FORM[3..]),
            Then::ChangeDirection,
        );
        s3270.shows("RED");
        assert_eq!(s3270.run("Query(ConnectionState)"), state);
        let buffer = s3270.run("ReadBuffer()");
        assert!(
            buffer.lines().nth(31).unwrap().contains("SF(c0=e0,42=f2,41=f4) 52 45 44"),
            "{buffer}"
        );
        s3270.run("String(A) Right() String(B) PF(3)");
        assert_eq!(host.data(1), bytes("F3 40 C9 11 40 C6 'AB'"));
        host.send(1, "F2", Then::ChangeDirection);
        assert_eq!(host.data(1)[9..14], bytes("1D C1 'A' 00 'B'"));

        host.write(1, "F1 C3 11 C2 60 'NEXT'");
        s3270.shows("NEXT");
        s3270.run("Attn()");
        host.hears(1, Heard::Attention);
        s3270.run("SysReq()");
        // The SSCP is refused until the key has arrived.
        eventually("the SSCP's turn", || {
            host.state().link.send_sscp(1, &bytes("'COMMAND?' 15"));
            host.outcome(1).ok()
        });
        s3270.shows("COMMAND?");
        s3270.run("String(LOGOFF) Enter()");
        host.hears(1, Heard::Sscp(bytes("'LOGOFF'")));
        drop(s3270);
        host.hears(1, Heard::Unbound);
    }
}

#[test]
#[ignore = "needs s3270"]
fn s3270_works_over_bsc_where_sysreq_is_test_request() {
    for (prefix, model) in [("", "3279-2"), ("N:", "3278-5"), ("", "3279-2 -oversize 140x50")] {
        let host = Host::start(Kind::Bsc);
        let attach = Attach::start(&host.url(), "");
        let mut s3270 = S3270::start(model, &format!("{prefix}{}", attach.tn3270()));
        host.open(0, Bind::new(2));
        host.write(0, FORM);
        s3270.shows("NAME");
        s3270.run("String(AB) Clear()");
        assert_eq!(host.data(0), bytes("6D"));
        host.write(0, FORM);
        s3270.shows("NAME");
        s3270.run("SysReq()");
        host.hears(0, Heard::TestRequest(Vec::new()));
        host.write(0, "F1 C2 11 C2 60 'TESTED'");
        s3270.shows("TESTED");
        s3270.run("String(CD) Enter()");
        assert_eq!(host.data(0), bytes("7D 40 C8 11 40 C6 'CD'"));
    }
}

/// A relay that declines TN3270E for one client, as pr3287 cannot be told to.
fn plain_relay(server: SocketAddr) -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        let (client, mut server) = (listener.accept()?.0, TcpStream::connect(server)?);
        server.read_exact(&mut [0; 3])?;
        server.write_all(&bytes("FF FC 28"))?;
        let (mut from, mut to) = (client.try_clone()?, server.try_clone()?);
        thread::spawn(move || io::copy(&mut from, &mut to));
        io::copy(&mut server, &mut &client)
    });
    address
}

#[test]
#[ignore = "needs pr3287"]
fn pr3287_prints_every_kind_of_job_in_tn3270e_and_plainly() {
    let long: String =
        (0..200).map(|line| format!("'LINE {line:03} OF A LONG REPORT' 15 ")).collect();
    let report: String =
        (0..200).map(|line| format!("LINE {line:03} OF A LONG REPORT\n")).collect();
    for plain in [false, true] {
        for (kind, bind, job, text) in [
            (Kind::Sdlc, Primary::SCS_BIND, long.as_str(), report.as_str()),
            (Kind::Sdlc, Bind::new(3), "F5 C8 'LU3' 15 'JOB' 15 19", "LU3\nJOB\n"),
            (Kind::Bsc, Bind::new(3), "F5 C8 'BSC' 15 19", "BSC\n"),
        ] {
            let host = Host::start(kind);
            let attach = Attach::start(&host.url(), "--job-gap 0");
            let address = if plain { plain_relay(attach.tn3270()) } else { attach.tn3270() };
            let mut command = Command::new("pr3287");
            command.args(["-codepage", "cp037", "-command", "cat > part && cat part >> paper"]);
            let _pr3287 =
                Program::start(command.arg(address.to_string()).current_dir(attach.path("")));
            host.open(PORT, bind);
            host.write(PORT, job);
            host.write(PORT, job);
            let paper = || fs::read_to_string(attach.path("paper")).unwrap_or_default();
            eventually("both jobs", || (paper().len() >= 2 * text.len()).then_some(()));
            assert_eq!(paper(), text.repeat(2), "{kind:?}, plain: {plain}");
            assert_eq!(attach.file("part"), text);
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_sdlc_capture_with_no_malformed_frame() {
    let attach = captured(Kind::Sdlc);
    let frames = |filter| {
        output(Command::new("tshark").arg("-nr").arg(attach.path("line")).args(["-Y", filter]))
    };
    assert_eq!(frames("_ws.malformed || _ws.expert.severity == error || !sdlc"), "");
    let start = frames("frame.number <= 4");
    assert!(start.contains("func=SNRM") && start.contains("func=UA"), "{start}");
    // The Enter: from LU 2 to the application.
    assert_eq!(frames("sna.th.oaf == 2 && frame contains c1:c4:c1").lines().count(), 1);
}
