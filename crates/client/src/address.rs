//! Which addresses a client talks to, and which redirects it follows.

use std::net::IpAddr;

use ureq::http::Uri;

use crate::error::ClientError;

/// An `http` or `https` address without a password, which messages may therefore quote.
#[derive(Clone)]
pub(crate) struct Address {
    pub uri: Uri,
    is_secure: bool,
    host: String,
    port: u16,
}

impl Address {
    pub fn parse(url: &str) -> Option<Address> {
        let uri: Uri = url.parse().ok()?;
        let (is_secure, usual_port) = match uri.scheme_str()? {
            "http" => (false, 80),
            "https" => (true, 443),
            _ => return None,
        };
        if uri.authority()?.as_str().contains('@') {
            return None;
        }
        let (host, port) = (uri.host()?.to_ascii_lowercase(), uri.port_u16().unwrap_or(usual_port));
        Some(Address { uri, is_secure, host, port })
    }

    /// Whether it is this machine. A service that listens on `0.0.0.0` gives that as its address.
    pub fn is_local(&self) -> bool {
        let address = self.host.trim_matches(['[', ']']).parse().map(|it: IpAddr| it.to_canonical());
        self.host == "localhost" || address.is_ok_and(|it| it.is_loopback() || it.is_unspecified())
    }

    /// Refuses it if a token sent there would cross a network unencrypted.
    pub fn check_confidential(&self) -> Result<(), ClientError> {
        if self.is_secure || self.is_local() { Ok(()) } else { Err(ClientError::PlainHttp(self.origin())) }
    }

    /// Its scheme, host and port.
    pub fn origin(&self) -> String {
        format!("{}://{}:{}", self.scheme(), self.host, self.port)
    }

    fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
    }

    /// Where a `Location` header leads from here.
    pub fn join(&self, location: &str) -> Option<Address> {
        let (path, has_scheme) = (self.uri.path(), location.split(['/', '?']).next()?.contains(':'));
        Address::parse(&match location.as_bytes() {
            _ if has_scheme => location.into(),
            [b'/', b'/', ..] => format!("{}:{location}", self.scheme()),
            [b'/', ..] => format!("{}{location}", self.origin()),
            [] | [b'?', ..] => format!("{}{path}{location}", self.origin()),
            _ => format!("{}{}/{location}", self.origin(), path.rsplit_once('/')?.0),
        })
    }

    /// Why a request to here must not be sent on to `next`, if it must not.
    pub fn objection(&self, next: &Address, has_secret: bool) -> Option<&'static str> {
        if self.is_secure && !next.is_secure {
            Some("nothing is sent on from https to http")
        } else if has_secret && self.origin() != next.origin() {
            Some("a token or a credential is not sent on to another origin")
        } else if self.is_local() != next.is_local() {
            Some("nothing is sent on between this machine and another")
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_http_is_confidential_only_on_this_machine() {
        let is_confidential = |url: &str| Address::parse(url).unwrap().check_confidential().is_ok();
        for host in ["localhost", "LOCALHOST:1", "127.0.0.2", "[::1]:1", "[::ffff:127.0.0.1]", "0.0.0.0:1"] {
            assert!(is_confidential(&format!("http://{host}")), "{host}");
        }
        for host in ["sums.example", "192.0.2.1", "[2001:db8::1]", "localhost.example", "127.0.0.1.example"] {
            assert!(!is_confidential(&format!("http://{host}")), "{host}");
            assert!(is_confidential(&format!("https://{host}")), "{host}");
        }
    }

    #[test]
    fn a_secret_stays_with_its_origin_and_https_stays_https() {
        let here = Address::parse("https://sums.example/v1/reports").unwrap();
        for (location, leads_to, without_secret, with_secret) in [
            ("/new/v1/reports", "https://sums.example:443/new/v1/reports", true, true),
            ("reports/?a=b:c", "https://sums.example:443/v1/reports/?a=b:c", true, true),
            ("https://SUMS.example:443/x", "https://SUMS.example:443/x", true, true),
            ("https://sums.example:8443/x", "https://sums.example:8443/x", true, false),
            ("//other.example/x", "https://other.example/x", true, false),
            ("http://sums.example:443/x", "http://sums.example:443/x", false, false),
            ("https://localhost/x", "https://localhost/x", false, false),
        ] {
            let next = here.join(location).unwrap();
            assert_eq!(next.uri.to_string(), leads_to);
            let follows = [false, true].map(|has_secret| here.objection(&next, has_secret).is_none());
            assert_eq!(follows, [without_secret, with_secret], "{location}");
        }
        assert!(here.join("ftp://sums.example/").is_none() && here.join("//me:pw@sums.example/").is_none());
    }
}
