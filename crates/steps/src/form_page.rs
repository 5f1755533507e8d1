//! The page that members' links lead to.

use hushsum::Cohort;
use hushsum_client::Client;
use hushsum_study::Observer;
use url::{Host, Url};

use crate::error::PageFault;

/// A file is known for an invitation's by its first kilobyte, which must reach past the page's address.
const MAX_LEN: usize = 1000;

/// An address from which members can safely load the form.
pub(crate) struct FormPage(Url);

fn is_local(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_unspecified(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback() || address.is_unspecified(),
        None => false,
    }
}

/// Whether both lead to one server. This machine has several names, and a name may end in a dot.
fn is_same_server(a: &Url, b: &Url) -> bool {
    let name = |url: &Url| url.host_str().map(|name| name.trim_end_matches('.').to_owned());
    a.port_or_known_default() == b.port_or_known_default()
        && (name(a) == name(b) || (is_local(a) && is_local(b)))
}

impl FormPage {
    pub fn new(address: &str, service: &str) -> Result<FormPage, PageFault> {
        let url = Url::parse(address).map_err(|_| PageFault::Address)?;
        let has_login = !url.username().is_empty() || url.password().is_some();
        if !matches!(url.scheme(), "https" | "http" | "file") || has_login || url.as_str().len() > MAX_LEN {
            return Err(PageFault::Address);
        }
        if url.fragment().is_some() {
            return Err(PageFault::Fragment);
        }
        if url.scheme() == "http" && !is_local(&url) {
            return Err(PageFault::PlainHttp);
        }
        if Url::parse(service).is_ok_and(|service| is_same_server(&url, &service)) {
            return Err(PageFault::AtService);
        }
        Ok(FormPage(url))
    }

    pub fn address(&self) -> &str {
        self.0.as_str()
    }

    /// Warns if the service is up, and would turn this page away.
    pub fn check_allowed(&self, client: &Client, cohort: &Cohort, observer: &dyn Observer) {
        let origin = self.0.origin().ascii_serialization();
        if client.allows_origin(cohort.id(), &origin).is_ok_and(|is_allowed| !is_allowed) {
            let listed = if self.0.scheme() == "file" { "file" } else { &origin };
            observer.warn(format_args!(
                "the service does not take reports from this page, so the links do not work yet\n\
                 help: ask its operator to start `hushsum serve` with --allow-origin {listed}"
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_is_safe_to_load_and_is_not_the_services() {
        let fault = |page, service| FormPage::new(page, service).err();
        for (page, expected) in [
            ("https://owner.example/form.html?survey=1", None),
            ("http://localhost:8000/", None),
            ("file:///shared/form.html", None),
            ("owner.example/form.html", Some(PageFault::Address)),
            ("javascript:alert(1)", Some(PageFault::Address)),
            ("https://me:pw@owner.example/", Some(PageFault::Address)),
            ("https://owner.example/#", Some(PageFault::Fragment)),
            ("http://owner.example/", Some(PageFault::PlainHttp)),
            ("http://localhost.example/", Some(PageFault::PlainHttp)),
            ("https://SUMS.example:443/form.html", Some(PageFault::AtService)),
            ("https://sums.example./form.html", Some(PageFault::AtService)),
        ] {
            assert_eq!(fault(page, "https://sums.example/api"), expected, "{page}");
        }
        assert_eq!(fault("http://localhost:8470/form", "http://127.0.0.1:8470"), Some(PageFault::AtService));
        assert_eq!(fault("http://127.0.0.1:8000/form", "http://127.0.0.1:8470"), None);
    }
}
