//! The one source of cryptography for TLS.

/// TLS's primitives, for the server and the client.
#[allow(deprecated, reason = "ring has no post-quantum key exchange, but no report's secrecy rests on TLS")]
pub fn crypto_provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}
