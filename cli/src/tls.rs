//! TLS for TN3270, at either end. A bad certificate is an error; nothing falls back to plain text.

use std::io;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use tokio::net::TcpStream;
use tokio_rustls::client::TlsStream;
use tokio_rustls::rustls::crypto::{self, CryptoProvider};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tokio_rustls::rustls::{self, CertificateError, ClientConfig, RootCertStore, ServerConfig};
use tokio_rustls::{TlsAcceptor, TlsConnector};

/// The server's side, from PEM files of a certificate chain and its private key.
pub(crate) fn acceptor(certificate: &Path, key: &Path) -> Result<TlsAcceptor> {
    let chain = read_certificates(certificate)?;
    let private_key = PrivateKeyDer::from_pem_slice(&read_pem(key)?)
        .with_context(|| format!("{} has no unencrypted private key in PEM form", key.display()))?;
    let config = ServerConfig::builder_with_provider(cryptography())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, private_key)
        .with_context(|| {
            format!("{} cannot serve with {}", key.display(), certificate.display())
        })?;
    Ok(TlsAcceptor::from(Arc::new(config)))
}

/// The client's side, for one host.
#[derive(Clone)]
pub(crate) struct Client {
    connector: TlsConnector,
    name: ServerName<'static>,
}

impl Client {
    /// A client that wants a certificate for `name`, issued by one of those in the PEM file
    /// `authority` or, with no file, by one that the system trusts.
    pub(crate) fn new(name: &str, authority: Option<&Path>) -> Result<Self> {
        let mut roots = RootCertStore::empty();
        if let Some(path) = authority {
            for certificate in read_certificates(path)? {
                roots.add(certificate).with_context(|| format!("reading {}", path.display()))?;
            }
        } else {
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            ensure!(!roots.is_empty(), "this system trusts no certificates; give one with --ca");
        }
        let config = ClientConfig::builder_with_provider(cryptography())
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        let name = ServerName::try_from(name.trim_matches(['[', ']']).to_owned())
            .with_context(|| format!("no certificate can have the name {name}"))?;
        Ok(Self { connector: TlsConnector::from(Arc::new(config)), name })
    }

    /// Makes the handshake, in which the host's certificate and name are verified.
    pub(crate) async fn connect(&self, stream: TcpStream) -> io::Result<TlsStream<TcpStream>> {
        self.connector.connect(self.name.clone(), stream).await.map_err(|error| {
            let cause = error.get_ref().and_then(|cause| cause.downcast_ref());
            let advice = match cause {
                Some(rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer)) => {
                    "; if the host has a private authority, give its certificate with --ca"
                }
                Some(rustls::Error::InvalidCertificate(CertificateError::Other(_))) => {
                    "; if it is self-signed, it must be made with basicConstraints=CA:FALSE"
                }
                Some(rustls::Error::InvalidMessage(_)) => "; the port may not speak TLS",
                _ => "",
            };
            io::Error::new(error.kind(), format!("TLS: {error}{advice}"))
        })
    }
}

#[allow(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but is quick to build anywhere"
)]
fn cryptography() -> Arc<CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(&read_pem(path)?)
        .collect::<Result<_, _>>()
        .with_context(|| format!("{} is not in PEM form", path.display()))?;
    ensure!(!certificates.is_empty(), "{} has no certificate in PEM form", path.display());
    Ok(certificates)
}

fn read_pem(path: &Path) -> Result<Vec<u8>> {
    use io::Read;
    /// Far more than a system's whole bundle of certificates.
    const LIMIT: usize = 4 * 1024 * 1024;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(LIMIT as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    if bytes.len() > LIMIT {
        bail!("{} is over 4 MiB, which is too long for a PEM file", path.display());
    }
    Ok(bytes)
}
