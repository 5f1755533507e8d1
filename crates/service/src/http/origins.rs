//! Which web pages may act as members.

use axum::http::{HeaderValue, Method, Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use url::Url;

use super::response::problem;
use crate::error::ServeError;
use hushsum_client::api::Code;

/// The origins that the operator has listed, as browsers write them.
pub(crate) struct Origins(Vec<String>);

impl Origins {
    pub fn new(listed: &[String]) -> Result<Origins, ServeError> {
        let written = |text: &String| as_browsers_write(text).ok_or_else(|| ServeError::Origin(text.clone()));
        listed.iter().map(written).collect::<Result<_, _>>().map(Origins)
    }

    /// The origin that may read the reply, and the reply itself if the routes are not to see the request.
    ///
    /// A browser sends some uploads without asking first, so those of other pages must be refused here.
    pub fn screen<B>(&self, request: &Request<B>) -> (Option<HeaderValue>, Option<Response>) {
        let Some(origin) = request.headers().get(header::ORIGIN) else { return (None, None) };
        let is_allowed = self.0.iter().any(|listed| origin == listed) && is_for_members(request.uri().path());
        let reply = match *request.method() {
            Method::OPTIONS if is_allowed => Some(preflight()),
            Method::GET | Method::HEAD => None,
            _ if is_allowed => None,
            _ => {
                let fault = "a web page of this origin may not send this\n\
                             help: the operator lists members' pages with `hushsum serve --allow-origin`";
                Some(problem(Code::ForeignOrigin, fault).into_response())
            }
        };
        (is_allowed.then(|| origin.clone()), reply)
    }
}

fn as_browsers_write(text: &str) -> Option<String> {
    // A page that is opened from a file has no origin to give. Nor has any site's sandboxed frame.
    if text.eq_ignore_ascii_case("file") {
        return Some("null".into());
    }
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"))?;
    let origin = url.origin().ascii_serialization();
    (url.as_str().strip_suffix('/') == Some(&origin) && !origin.contains('*')).then_some(origin)
}

fn is_for_members(path: &str) -> bool {
    matches!(
        path.split('/').collect::<Vec<_>>()[..],
        ["", "v1", "reports" | "notices"]
            | ["", "v1", "cohorts", _, "cohort.toml" | "news"]
            | ["", "v1", "cohorts", _, "invitations", _]
            | ["", "v1", "cohorts", _, "members", _, "reported"]
    )
}

fn preflight() -> Response {
    let headers = [
        (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
        (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"),
        (header::ACCESS_CONTROL_MAX_AGE, "7200"),
    ];
    (StatusCode::NO_CONTENT, headers).into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_is_a_scheme_a_host_and_a_port() {
        assert_eq!(as_browsers_write("HTTPS://App.example.org:443/").unwrap(), "https://app.example.org");
        assert_eq!(as_browsers_write("http://localhost:5173").unwrap(), "http://localhost:5173");
        assert_eq!(as_browsers_write("file").unwrap(), "null");
        for text in
            ["*", "null", "", "example.org", "https://*.example.org", "https://example.org/app", "file:///"]
        {
            assert_eq!(as_browsers_write(text), None, "{text}");
        }
    }
}
