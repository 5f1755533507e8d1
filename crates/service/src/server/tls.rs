//! The server's certificate.

use std::path::Path;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;

use crate::error::ServeError;
use crate::settings::Tls;
use hushsum_client::crypto_provider;

pub(super) fn acceptor(tls: &Tls) -> Result<TlsAcceptor, ServeError> {
    let unusable = |path: &Path, fault: &str| ServeError::Tls { path: path.into(), fault: fault.into() };
    let chain: Result<Vec<_>, _> =
        CertificateDer::pem_slice_iter(&hushsum::disk::read_file(&tls.certificate)?).collect();
    let chain = chain.ok().filter(|chain| !chain.is_empty());
    let chain = chain.ok_or_else(|| unusable(&tls.certificate, "this holds no certificate"))?;
    // The parser's own error could quote a line of the key.
    let key = PrivateKeyDer::from_pem_slice(&hushsum::disk::read_file(&tls.key)?);
    let key = key.map_err(|_| unusable(&tls.key, "this holds no private key"))?;
    let config = rustls::ServerConfig::builder_with_provider(crypto_provider())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
    let mut config = config.map_err(|error| unusable(&tls.key, &error.to_string()))?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(config).into())
}
