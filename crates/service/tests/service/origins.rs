//! Which web pages may act as members.

use hushsum_service::Server;

use crate::cohorts::{Reporting, dealt, terms};
use crate::rig::{Rig, Running, TOKEN};

const LISTED: &str = "https://app.example.org";

/// The status, and the origin that may read the reply.
fn ask(service: &Running, origin: &str, method: &str, path: &str, body: &[u8]) -> (u16, Option<String>) {
    let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
    let request = ureq::http::Request::builder()
        .method(method)
        .uri(service.server.url() + &path.replace("{cohort}", &service.id))
        .header("authorization", format!("Bearer {TOKEN}"))
        .header("origin", origin);
    let reply = match method {
        "POST" => agent.run(request.body(body).unwrap()),
        _ => agent.run(request.body(()).unwrap()),
    };
    let reply = reply.unwrap();
    let allowed = reply.headers().get("access-control-allow-origin");
    (reply.status().as_u16(), allowed.map(|origin| origin.to_str().unwrap().to_owned()))
}

#[test]
fn only_listed_pages_upload_and_none_reads_results() {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let mut settings = rig.settings();
    settings.origins = vec![format!("{LISTED}/")];
    let (service, report) = (Running::new(vec![dealer.aggregator_key()], settings), dealer.report(1, 0));
    let upload = |origin, method| ask(&service, origin, method, "/v1/reports", report.as_bytes());
    for other in ["null", "http://app.example.org", "https://app.example.org:8443", "https://example.org"] {
        assert_eq!([upload(other, "OPTIONS"), upload(other, "POST")], [(403, None), (403, None)], "{other}");
    }
    // The same member's other value would conflict, if one of those had been stored.
    service.store(&[dealer.report_of(1, 0, 5)]);

    let allowed = || Some(LISTED.to_owned());
    assert_eq!([upload(LISTED, "OPTIONS"), upload(LISTED, "POST")], [(204, allowed()), (409, allowed())]);
    assert_eq!(
        ask(&service, LISTED, "POST", "/v1/reports", dealer.report(2, 0).as_bytes()),
        (200, allowed())
    );
    assert_eq!(ask(&service, LISTED, "GET", "/v1/cohorts/{cohort}/results", &[]), (200, None));
}

#[test]
fn a_wildcard_is_no_origin() {
    let rig = Rig::new();
    let mut settings = rig.settings();
    settings.origins = vec!["*".into()];
    let refusal = Server::start(vec![dealt(terms(2)).aggregator_key()], settings).err().unwrap();
    assert!(refusal.to_string().starts_with("\"*\" is not an origin\nhelp:"));
}

#[test]
fn file_lets_in_pages_without_an_origin_as_members_only() {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let mut settings = rig.settings();
    settings.origins = vec!["file".into()];
    let (service, report) = (Running::new(vec![dealer.aggregator_key()], settings), dealer.report(1, 0));
    let upload = |origin, method| ask(&service, origin, method, "/v1/reports", report.as_bytes());
    let allowed = || Some("null".to_owned());
    assert_eq!([upload("null", "OPTIONS"), upload("null", "POST")], [(204, allowed()), (200, allowed())]);
    assert_eq!(upload(LISTED, "POST"), (403, None));
    assert_eq!(ask(&service, "null", "GET", "/v1/cohorts/{cohort}/results", &[]), (200, None));
}
