//! A TLS connection over another wire.

use std::io::{ErrorKind, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use rustls::crypto::{CryptoProvider, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{AlertDescription, ClientConfig, ClientConnection, InconsistentKeys, ProtocolVersion, version};

use super::trust::{self, Verifier};
use super::{Settings, Version};
use crate::error::{Error, OrFailOn, Result};
use crate::net::wire::{Patience, Wire};
use crate::net::{Failure, Fault, Outcome};
use crate::sys::fs;
use crate::text::quote::quoted;

/// Many records, so that a fast download takes few system calls.
const BUFFER_SIZE: usize = 256 << 10;

struct Session {
    connection: ClientConnection,
    inner: Box<dyn Wire>,
    host: String,
    needs_farewell: bool,
    buffer: Vec<u8>,
    /// What in `buffer` is yet to be decrypted.
    unread: Range<usize>,
}

/// Shakes hands with `host` over `inner`.
pub fn secure(
    inner: Box<dyn Wire>,
    host: &str,
    settings: &Settings,
    patience: Patience,
) -> Outcome<(Box<dyn Wire>, Version)> {
    let host = host.trim_end_matches('.').to_owned();
    let name = ServerName::try_from(host.clone());
    let name = name.map_err(|_| Fault::Url.with(error!("'{host}' is not a name that a certificate can hold")))?;
    let connection = ClientConnection::new(Arc::new(configure(settings)?), name).map_err(unusable)?;
    let mut session = Session {
        connection,
        inner,
        host,
        needs_farewell: settings.needs_farewell,
        buffer: vec![0; BUFFER_SIZE],
        unread: 0..0,
    };
    while session.connection.is_handshaking() {
        match session.flush(patience).and_then(|()| session.advance(patience)) {
            Ok(true) => {}
            Ok(false) => {
                return Err(Fault::Handshake.with(error!("the server closed the connection in the TLS handshake")));
            }
            Err(Failure { fault: Fault::Receive | Fault::Send, error }) => {
                return Err(Fault::Handshake.with(error.within(format_args!("TLS handshake failed"))));
            }
            Err(failure) => return Err(failure),
        }
    }
    let is_newest = session.connection.protocol_version() == Some(ProtocolVersion::TLSv1_3);
    Ok((Box::new(session), if is_newest { Version::Tls13 } else { Version::Tls12 }))
}

fn configure(settings: &Settings) -> Outcome<ClientConfig> {
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but is half the size of those that do")]
    let provider = Arc::new(ring::default_provider());
    let mut versions = Vec::new();
    for (version, supported) in [(Version::Tls13, &version::TLS13), (Version::Tls12, &version::TLS12)] {
        if (settings.oldest..=settings.newest).contains(&version) {
            versions.push(supported);
        }
    }
    let verifier = Verifier::new(settings, provider.signature_verification_algorithms)?;
    let builder = ClientConfig::builder_with_provider(provider.clone()).with_protocol_versions(&versions);
    let builder = builder.map_err(unusable)?.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let mut configuration = match settings.certificate {
        Some(path) => {
            let identity = identity(path, settings.key.unwrap_or(path), &provider);
            let identity = identity.map_err(|error| Fault::ClientCertificate.with(error))?;
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
        }
        None => builder.with_no_client_auth(),
    };
    configuration.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(configuration)
}

fn unusable(error: rustls::Error) -> Failure {
    Fault::Handshake.with(error!("cannot set up TLS: {error}"))
}

fn identity(certificate_path: &[u8], key_path: &[u8], provider: &CryptoProvider) -> Result<CertifiedKey> {
    let text = fs::read(certificate_path).or_fail_on("cannot read the client certificate", certificate_path)?;
    let chain: Vec<_> = CertificateDer::pem_slice_iter(&text).flatten().collect();
    if chain.is_empty() {
        fail!("{} holds no certificate in PEM form", quoted(certificate_path));
    }
    let text = if key_path == certificate_path {
        text
    } else {
        fs::read(key_path).or_fail_on("cannot read the private key", key_path)?
    };
    let key =
        PrivateKeyDer::from_pem_slice(&text).ok().and_then(|key| provider.key_provider.load_private_key(key).ok());
    let Some(key) = key else {
        let error = error!("{} holds no usable private key", quoted(key_path));
        return Err(error.hint("it must be an RSA, ECDSA or Ed25519 key in PEM form, without a passphrase"));
    };
    let identity = CertifiedKey::new(chain, key);
    if identity.keys_match() == Err(InconsistentKeys::KeyMismatch.into()) {
        fail!("the key in {} is not that of the certificate in {}", quoted(key_path), quoted(certificate_path));
    }
    Ok(identity)
}

impl Session {
    fn flush(&mut self, patience: Patience) -> Outcome<()> {
        let mut records = Vec::new();
        while self.connection.wants_write() && self.connection.write_tls(&mut records).is_ok() {}
        self.inner.send(&records, patience)
    }

    /// Decrypts some more, and waits for it if none is at hand. False once the other side has closed the connection.
    fn advance(&mut self, patience: Patience) -> Outcome<bool> {
        if self.unread.is_empty() {
            self.unread = 0..self.inner.receive(&mut self.buffer, patience)?;
        }
        let taken = self.connection.read_tls(&mut &self.buffer[self.unread.clone()]);
        let taken = taken.map_err(|_| Fault::Receive.with(error!("a TLS message is too long")))?;
        self.unread.start += taken;
        if let Err(error) = self.connection.process_new_packets() {
            // This is the alert that tells the server why. The failure stands whether or not it arrives.
            let _ = self.flush(patience);
            return Err(self.explain(&error));
        }
        Ok(taken > 0)
    }

    fn explain(&self, error: &rustls::Error) -> Failure {
        use AlertDescription::{CertificateRequired, HandshakeFailure, InsufficientSecurity, ProtocolVersion};
        let reason = match error {
            rustls::Error::InvalidCertificate(flaw) => return Fault::Untrusted.with(trust::explain(flaw, &self.host)),
            rustls::Error::InvalidMessage(_) if self.connection.is_handshaking() => {
                Error::new("the reply is not TLS").hint("this port may serve plain http")
            }
            rustls::Error::AlertReceived(CertificateRequired) => Error::new("the server wants a client certificate"),
            rustls::Error::AlertReceived(ProtocolVersion) => Error::new("the server has none of the versions offered"),
            rustls::Error::AlertReceived(HandshakeFailure | InsufficientSecurity) => {
                Error::new("the server has none of the ciphers offered, or wants a client certificate")
            }
            _ => error!("{error}"),
        };
        Fault::Receive.with(reason)
    }
}

impl Wire for Session {
    fn receive(&mut self, buffer: &mut [u8], patience: Patience) -> Outcome<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.connection.reader().read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(_) if filled > 0 && self.unread.is_empty() => break,
                Err(error) if error.kind() == ErrorKind::WouldBlock => _ = self.advance(patience)?,
                Err(_) if !self.needs_farewell => break,
                // Anyone on the way could have cut the data short.
                Err(_) => return Err(Fault::CutShort.with(error!("the connection was closed without ending TLS"))),
            }
        }
        Ok(filled)
    }

    fn send(&mut self, mut bytes: &[u8], patience: Patience) -> Outcome<()> {
        while !bytes.is_empty() {
            let taken = self.connection.writer().write(bytes);
            bytes = &bytes[taken.map_err(|_| Fault::Send.with(error!("cannot encrypt the request")))?..];
            self.flush(patience)?;
        }
        Ok(())
    }
}
