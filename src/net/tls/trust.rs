//! Which servers to believe. webpki checks chains, dates and names. Two habits of private set-ups that it rejects, and
//! that curl and wget accept, are allowed here: a self-signed certificate that is itself trusted, and a host name that
//! stands only in the subject.

use std::fmt;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::Settings;
use crate::error::{Error, Result, file_error};
use crate::net::{Fault, Outcome};
use crate::sys::{Errno, Fd, fs};
use crate::text::path;
use crate::text::quote::quoted;

/// Where Debian and Alpine, Fedora, SUSE and the BSDs keep theirs. The first that holds a certificate is used.
const SYSTEM_AUTHORITIES: [&str; 5] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
    "/etc/ssl/certs",
];

type Verdict<T> = Result<T, rustls::Error>;

pub struct Verifier {
    /// `None` believes anyone.
    trusted: Option<Vec<CertificateDer<'static>>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Verifier {
    pub fn new(settings: &Settings, algorithms: WebPkiSupportedAlgorithms) -> Outcome<Verifier> {
        let trusted = settings.verifies.then(|| authorities(settings)).transpose();
        Ok(Verifier { trusted: trusted.map_err(|error| Fault::Authorities.with(error))?, algorithms })
    }
}

fn authorities(settings: &Settings) -> Result<Vec<CertificateDer<'static>>> {
    let mut trusted = Vec::new();
    if settings.trusts_system {
        let mut stores = SYSTEM_AUTHORITIES.iter().flat_map(|path| certificates_at(path.as_bytes()));
        trusted = stores.find(|store| !store.is_empty()).unwrap_or_default();
    }
    let mut trouble = None;
    for path in &settings.authorities {
        match certificates_at(path) {
            Ok(found) if found.is_empty() => {
                trouble = Some(error!("{} holds no certificate in PEM form", quoted(path)))
            }
            Ok(found) => trusted.extend(found),
            Err(errno) => trouble = Some(file_error("cannot read the certificates in", path, errno)),
        }
    }
    if trusted.is_empty() {
        return Err(trouble.unwrap_or_else(|| {
            let error = error!("no certificates to trust: {} is missing", SYSTEM_AUTHORITIES[0]);
            error.hint("copy that file from the ca-certificates package into the image, or set SSL_CERT_FILE")
        }));
    }
    Ok(trusted)
}

/// Those in a file, or in all the files of a folder.
fn certificates_at(path: &[u8]) -> Result<Vec<CertificateDer<'static>>, Errno> {
    let parse = |text: Vec<u8>| CertificateDer::pem_slice_iter(&text).flatten().collect::<Vec<_>>();
    match fs::read(path) {
        Err(Errno::ISDIR) => {
            let names = fs::list(Fd::CWD, path)?;
            Ok(names.iter().flat_map(|name| fs::read(&path::join(path, name))).flat_map(parse).collect())
        }
        text => text.map(parse),
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        let Some(trusted) = &self.trusted else { return Ok(ServerCertVerified::assertion()) };
        let parsed = ParsedCertificate::try_from(own)?;
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().map(|certificate| CertificateDer::from(&certificate[..])));
        let check_chain = |roots: &RootCertStore, intermediates| {
            match verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, self.algorithms.all) {
                // webpki comes to this objection only after it has checked the dates.
                Err(rustls::Error::InvalidCertificate(flaw))
                    if cause(&flaw) == Some(&webpki::Error::CaUsedAsEndEntity) && trusted.contains(own) =>
                {
                    Ok(())
                }
                verdict => verdict,
            }
        };
        check_chain(&roots, intermediates)?;
        if let Err(mismatch) = verify_server_name(&parsed, name) {
            let lists_no_names = matches!(
                &mismatch,
                rustls::Error::InvalidCertificate(CertificateError::NotValidForNameContext { presented, .. })
                    if presented.is_empty()
            );
            // Name constraints are not applied to a subject, so no authority that could have any may be involved.
            roots.roots.retain(|root| root.name_constraints.is_none());
            if !(lists_no_names && has_common_name(own, &name.to_str()) && check_chain(&roots, &[]).is_ok()) {
                return Err(mismatch);
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        match self.trusted {
            Some(_) => verify_tls12_signature(message, certificate, signature, &self.algorithms),
            None => Ok(HandshakeSignatureValid::assertion()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        match self.trusted {
            Some(_) => verify_tls13_signature(message, certificate, signature, &self.algorithms),
            None => Ok(HandshakeSignatureValid::assertion()),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Verifier")
    }
}

fn has_common_name(certificate: &CertificateDer, host: &str) -> bool {
    const COMMON_NAME: &[u8] = &[0x55, 4, 3];
    let Ok(certificate) = webpki::EndEntityCert::try_from(certificate) else { return false };
    // A subject is a row of sets, each of which holds a sequence of an identifier and a value.
    let mut subject = certificate.subject();
    while let Some(mut set) = take_element(&mut subject) {
        if let Some(mut pair) = take_element(&mut set)
            && take_element(&mut pair) == Some(COMMON_NAME)
        {
            return take_element(&mut pair).is_some_and(|name| name.eq_ignore_ascii_case(host.as_bytes()));
        }
    }
    false
}

/// The content of the next DER element, if it is one of under 256 bytes.
fn take_element<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let ([_, length @ ..=0x7f, rest @ ..] | [_, 0x81, length, rest @ ..]) = *bytes else { return None };
    let (content, after) = rest.split_at_checked(usize::from(*length))?;
    *bytes = after;
    Some(content)
}

fn cause(flaw: &CertificateError) -> Option<&webpki::Error> {
    match flaw {
        CertificateError::Other(other) => other.0.downcast_ref(),
        _ => None,
    }
}

pub fn explain(flaw: &CertificateError, host: &str) -> Error {
    const CLOCK: &str = "if it should be valid now, check this machine's clock with date";
    let (problem, hint) = match (flaw, cause(flaw)) {
        (CertificateError::UnknownIssuer, _) | (_, Some(webpki::Error::CaUsedAsEndEntity)) => (
            "is not signed by a trusted authority",
            "name the authority's certificate in SSL_CERT_FILE, or check that the server sends its whole chain",
        ),
        (CertificateError::ExpiredContext { .. } | CertificateError::Expired, _) => ("has expired", CLOCK),
        (CertificateError::NotValidYetContext { .. } | CertificateError::NotValidYet, _) => ("is not yet valid", CLOCK),
        (CertificateError::NotValidForNameContext { .. } | CertificateError::NotValidForName, _) => {
            ("is for another name", "the name in the URL must be among the certificate's subject alternative names")
        }
        (_, Some(webpki::Error::UnsupportedCertVersion)) => {
            ("is not of X.509 version 3", "issue it again with a subjectAltName extension")
        }
        _ => return error!("the certificate of '{host}' is not valid: {flaw}"),
    };
    error!("the certificate of '{host}' {problem}").hint(hint)
}
