//! One HTTP request and its reply.

use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimeParser;
use ureq::http::{HeaderMap, HeaderValue, Request, Response, header, request};
use ureq::tls::{PemItem, RootCerts, TlsConfig};
use zeroize::Zeroizing;

use crate::address::Address;
use crate::api::{MESSAGES, NEXT};
use crate::crypto::crypto_provider;
use crate::error::ClientError;
use crate::rules::Replies;

/// A pairwise cohort of a million members is the longest reply.
const MAX_REPLY_LEN: u64 = 256 << 20;
/// How long a call may take, and a second more for each so many bytes that it sends. A keeper's answer can be long.
const CALL_TIME: Duration = Duration::from_secs(120);
const BYTES_PER_SECOND: usize = 1 << 17;
const MAX_REDIRECTS: usize = 5;

#[derive(Clone)]
pub(crate) struct Transport {
    agent: ureq::Agent,
    pub url: String,
}

pub(crate) struct Reply {
    pub body: Vec<u8>,
    /// Where a keeper's next page starts.
    pub next: Option<u32>,
}

fn roots(path: &Path) -> Result<RootCerts, ClientError> {
    let pem = hushsum::disk::read_file(path)?;
    let certificate =
        |item| if let Ok(PemItem::Certificate(certificate)) = item { Some(certificate) } else { None };
    match ureq::tls::parse_pem(&pem).filter_map(certificate).collect::<Vec<_>>() {
        none if none.is_empty() => Err(ClientError::Authority(path.into())),
        certificates => Ok(RootCerts::new_with_certs(&certificates)),
    }
}

/// Where to make the same request again. After a POST, 302 and 303 mean that it was taken, by something else.
fn redirect<B>(response: &Response<B>, is_post: bool) -> Option<&str> {
    let repeats = match response.status().as_u16() {
        301 | 307 | 308 => true,
        302 | 303 => !is_post,
        _ => false,
    };
    response.headers().get(header::LOCATION).filter(|_| repeats)?.to_str().ok()
}

/// The wait that a reply asks for: some seconds, or until a date by the sender's own clock.
fn asked_wait(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| headers.get(name)?.to_str().ok();
    let date = |text: &str| DateTimeParser::new().parse_timestamp(text).ok();
    let asked = text(header::RETRY_AFTER).filter(|asked| !asked.is_empty())?;
    let wait = if asked.bytes().all(|byte| byte.is_ascii_digit()) {
        asked.parse().map_or(Duration::MAX, Duration::from_secs)
    } else {
        let now = text(header::DATE).and_then(date).unwrap_or_else(Timestamp::now);
        date(asked)?.duration_since(now).try_into().unwrap_or_default()
    };
    Some(wait)
}

impl Transport {
    pub fn new(url: &str, authority: Option<&Path>) -> Result<Transport, ClientError> {
        let address = Address::parse(url).ok_or(ClientError::Address)?;
        // Messages quote the address, so it must hold no password.
        if url.contains(['?', '@']) {
            return Err(ClientError::Address);
        }
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(crypto_provider())
            .root_certs(authority.map_or(Ok(RootCerts::WebPki), roots)?);
        let config = ureq::Agent::config_builder()
            .tls_config(tls.build())
            .proxy(ureq::Proxy::try_from_env().filter(|_| !address.is_local()))
            .http_status_as_error(false)
            .max_redirects(0)
            .user_agent(concat!("hushsum/", env!("CARGO_PKG_VERSION")))
            .timeout_connect(Some(Duration::from_secs(10)))
            .timeout_global(Some(CALL_TIME));
        // The dashboard's address, with its fragment, is the service's too.
        let url = url.split('#').next().unwrap_or(url).trim_end_matches('/').into();
        Ok(Transport { agent: config.build().into(), url })
    }

    /// A GET, or a POST if there is a body. It follows safe redirects. Any other status but 200 is an error.
    pub fn call(&self, path: &str, token: Option<&str>, body: Option<&[u8]>) -> Result<Reply, ClientError> {
        let mut address = Address::parse(&format!("{}{path}", self.url)).ok_or(ClientError::Address)?;
        for _ in 0..=MAX_REDIRECTS {
            let response = self.send(&address, Request::builder(), token, body)?;
            let Some(location) = redirect(&response, body.is_some()) else { return self.read(response) };
            let next = address
                .join(location)
                .ok_or_else(|| self.replies().strange("a redirect to no usable address"))?;
            if let Some(why) = address.objection(&next, token.is_some()) {
                return Err(ClientError::Redirected { url: self.url.clone(), to: next.origin(), why });
            }
            address = next;
        }
        Err(self.replies().strange("redirects that never end"))
    }

    /// Whether a web page of this origin may read the reply to a GET. Any other status but 200 is an error.
    pub fn is_readable_from(&self, path: &str, origin: &str) -> Result<bool, ClientError> {
        let address = Address::parse(&format!("{}{path}", self.url)).ok_or(ClientError::Address)?;
        let response = self.send(&address, Request::builder().header(header::ORIGIN, origin), None, None)?;
        let allowed = response.headers().get(header::ACCESS_CONTROL_ALLOW_ORIGIN);
        let is_readable = allowed.is_some_and(|allowed| allowed == origin || allowed == "*");
        self.read(response).map(|_| is_readable)
    }

    fn send(
        &self,
        to: &Address,
        request: request::Builder,
        token: Option<&str>,
        body: Option<&[u8]>,
    ) -> Result<Response<ureq::Body>, ClientError> {
        let mut request = request.uri(&to.uri);
        if let Some(token) = token {
            to.check_confidential()?;
            let value = HeaderValue::from_str(&Zeroizing::new(format!("Bearer {token}")));
            let mut value = value.map_err(|_| ClientError::Token)?;
            value.set_sensitive(true);
            request = request.header(header::AUTHORIZATION, value);
        }
        let response = match body {
            Some(body) => {
                request.method("POST").header(header::CONTENT_TYPE, MESSAGES).body(body).map(|request| {
                    let time = CALL_TIME + Duration::from_secs((body.len() / BYTES_PER_SECOND) as u64);
                    self.agent.run(self.agent.configure_request(request).timeout_global(Some(time)).build())
                })
            }
            None => request.body(()).map(|request| self.agent.run(request)),
        };
        response.map_err(|_| ClientError::Address)?.map_err(|error| self.failed(error))
    }

    fn read(&self, mut response: Response<ureq::Body>) -> Result<Reply, ClientError> {
        let next = response.headers().get(NEXT).and_then(|next| next.to_str().ok()?.parse().ok());
        let body = response.body_mut().with_config().limit(MAX_REPLY_LEN).read_to_vec();
        let (body, status) = (body.map_err(|error| self.failed(error))?, response.status());
        if status == 200 {
            return Ok(Reply { body, next });
        }
        let reason = status.canonical_reason().unwrap_or_default();
        Err(self.replies().failure(status.as_u16(), reason, asked_wait(response.headers()), &body))
    }

    pub fn replies(&self) -> Replies<'_> {
        Replies(&self.url)
    }

    fn failed(&self, error: ureq::Error) -> ClientError {
        let url = self.url.clone();
        match error {
            ureq::Error::Io(cause) if cause.get_ref().is_some_and(|inner| inner.is::<rustls::Error>()) => {
                ClientError::Tls { url, cause: cause.to_string() }
            }
            ureq::Error::Io(cause) => ClientError::Unreachable { url, cause: cause.to_string() },
            ureq::Error::Rustls(_) | ureq::Error::Tls(_) => {
                ClientError::Tls { url, cause: error.to_string() }
            }
            ureq::Error::Protocol(_) => self.replies().strange("something other than HTTP"),
            ureq::Error::BodyExceedsLimit(_) => self.replies().strange("too long a reply"),
            _ => ClientError::Unreachable { url, cause: error.to_string() },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_request_takes_a_token_over_plain_http_to_another_host() {
        // Whatever is sent ends at this port of loopback.
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = ureq::Proxy::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
        let config =
            ureq::Agent::config_builder().proxy(Some(proxy)).timeout_global(Some(Duration::from_secs(5)));
        let transport = Transport { agent: config.build().into(), url: "http://sums.invalid".into() };
        for body in [None, Some(&b"body"[..])] {
            assert!(matches!(transport.call("/", Some("token"), body), Err(ClientError::PlainHttp(_))));
        }
        listener.set_nonblocking(true).unwrap();
        assert!(listener.accept().is_err());
    }
}
