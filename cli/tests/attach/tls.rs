//! The TN3270 port under TLS.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use bluewire_sna::Bind;
use tempfile::TempDir;

use crate::client::FORM;
use crate::host::{Host, Kind};
use crate::support::{Attach, BLUEWIRE, PATIENCE, S3270, bytes, output};

/// A folder with a certificate for `localhost`, `NAME.pem`, and its `NAME.key` for each name.
pub(crate) fn certificates(names: &[&str]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for name in names {
        let request = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj \
             /CN=localhost -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE \
             -keyout {name}.key -out {name}.pem"
        );
        output(Command::new("openssl").args(request.split(' ')).current_dir(&folder));
    }
    folder
}

#[test]
#[ignore = "needs openssl and s3270"]
fn s3270_works_under_tls_and_nothing_is_served_in_the_clear() {
    let folder = certificates(&["own"]);
    let read = |name| fs::read(folder.path().join(name)).unwrap();
    let host = Host::start(Kind::Sdlc);
    let files = [("own.pem", &read("own.pem")[..]), ("own.key", &read("own.key")[..])];
    let attach = Attach::with_files(&host.url(), "--tls-cert own.pem --tls-key own.key", &files);

    let mut plain = TcpStream::connect(attach.tn3270()).unwrap();
    plain.set_read_timeout(Some(PATIENCE)).unwrap();
    plain.write_all(&bytes("FF FB 28 FF FB 18")).unwrap();
    let mut answer = Vec::new();
    _ = plain.read_to_end(&mut answer);
    assert!(answer.first().is_none_or(|&kind| kind == 21), "at most an alert: {answer:02X?}");
    attach.logs("is turned away: TLS: ");
    // A caller that never begins its handshake holds up nobody.
    let _silent = TcpStream::connect(attach.tn3270()).unwrap();

    let options =
        format!("3279-2 -cafile {} -accepthostname localhost", attach.path("own.pem").display());
    let mut s3270 = S3270::start(&options, &format!("L:{}", attach.tn3270()));
    host.open(0, Bind::new(2));
    host.write(0, FORM);
    s3270.shows("NAME");
    assert_eq!(s3270.run("Query(Tls)"), "secure host-verified");
    s3270.run("String(AB) Enter()");
    assert_eq!(host.data(0), bytes("7D 40 C8 11 40 C6 'AB'"));
}

#[test]
#[ignore = "needs openssl"]
fn a_bad_certificate_or_key_stops_the_command() {
    let folder = certificates(&["own", "other"]);
    let host = Host::start(Kind::Bsc);
    for (flags, cause) in [
        ("--tls-cert own.pem", "--tls-key"),
        ("--tls-cert none.pem --tls-key own.key", "cannot read none.pem"),
        ("--tls-cert own.key --tls-key own.key", "own.key has no certificate"),
        ("--tls-cert own.pem --tls-key own.pem", "own.pem has no unencrypted private key"),
        ("--tls-cert own.pem --tls-key other.key", "other.key cannot serve with own.pem"),
    ] {
        let mut command = Command::new(BLUEWIRE);
        command.args(["attach", "--tn3270", "0", "--line", &host.url()]).args(flags.split(' '));
        let run = command.current_dir(&folder).output().unwrap();
        let error = String::from_utf8(run.stderr).unwrap();
        assert!(run.status.code() == Some(2) && error.contains(cause), "{flags}: {error}");
    }
}
