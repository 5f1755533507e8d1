//! Large, slow and many clients, and stopping.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use hushsum::Dealer;
use hushsum_client::api::{MAX_BATCH, MAX_BODY};
use hushsum_service::Settings;

use crate::cohorts::{Reporting, dealt, terms};
use crate::rig::{Rig, Running, eventually};

const HEALTH: &[u8] = b"GET /healthz HTTP/1.1\r\nhost: x\r\nconnection: close\r\n\r\n";

fn limited(change: impl FnOnce(&mut Settings)) -> (Rig, Dealer, Running) {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let mut settings = rig.settings();
    change(&mut settings);
    let service = Running::new(vec![dealer.aggregator_key()], settings);
    (rig, dealer, service)
}

fn open(service: &Running, first: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(&service.server.url()["http://".len()..]).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.write_all(first).unwrap();
    stream
}

fn upload_head(len: usize) -> Vec<u8> {
    format!("POST /v1/reports HTTP/1.1\r\nhost: x\r\nconnection: close\r\ncontent-length: {len}\r\n\r\n")
        .into()
}

/// All that the server sends before it hangs up, which it must.
fn rest(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    if let Err(error) = stream.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
    }
    String::from_utf8_lossy(&bytes).into()
}

fn gauge(service: &Running, name: &str) -> usize {
    let page = service.get("/metrics");
    page.text().lines().find_map(|line| line.strip_prefix(&format!("hushsum_{name} "))?.parse().ok()).unwrap()
}

#[test]
fn too_large_a_request_is_refused_and_the_client_never_sends_one() {
    let (rig, dealer, service) = limited(|_| {});
    assert!(
        rest(open(&service, &upload_head(MAX_BODY + 1))).starts_with("HTTP/1.1 413"),
        "before any of the body"
    );
    let chunked = format!(
        "POST /v1/reports HTTP/1.1\r\nhost: x\r\ntransfer-encoding: chunked\r\n\r\n{:x}\r\n",
        2 * MAX_BODY
    );
    assert!(
        rest(open(&service, &[chunked.as_bytes(), &vec![0; MAX_BODY + 1]].concat()))
            .starts_with("HTTP/1.1 413")
    );

    let report = dealer.report(1, 0);
    let reply = service.call("POST", "/v1/reports", "", &report.as_bytes().repeat(MAX_BATCH + 1));
    assert_eq!((reply.problem(), rig.rows("chunks")), ((413, "too-large".into()), 0));
    let mut many = vec![report; MAX_BATCH + 1];
    many.push(dealer.report_of(1, 0, 9));
    let receipt = service.client.send(&many).unwrap();
    assert_eq!((receipt.stored, receipt.repeated, receipt.refused[0].index), (1, MAX_BATCH, MAX_BATCH + 1));
}

#[test]
fn slow_clients_are_cut_off() {
    let (_rig, _, service) = limited(|it| it.client_timeout = Duration::from_millis(500));
    let [silent, half_head, half_body] =
        [&b""[..], b"GET /healthz HTTP/1.1\r\nho", &[upload_head(56), vec![0; 20]].concat()]
            .map(|first| open(&service, first));
    assert!(!rest(silent).contains("200") && !rest(half_head).contains("200"));
    assert!(rest(half_body).starts_with("HTTP/1.1 408"));

    // This one asks for much and reads nothing.
    let mut deaf = open(&service, b"");
    deaf.set_write_timeout(Some(Duration::from_secs(60))).unwrap();
    let request = b"GET /v1/openapi.json HTTP/1.1\r\nhost: x\r\n\r\n".repeat(1000);
    let error = (0..10_000).find_map(|_| deaf.write_all(&request).err()).unwrap();
    assert!(
        matches!(error.kind(), std::io::ErrorKind::ConnectionReset | std::io::ErrorKind::BrokenPipe),
        "{error}"
    );
}

#[test]
fn a_connection_over_the_limit_is_told_to_come_back() {
    let (_rig, _, service) = limited(|it| it.max_connections = 2);
    let held = [open(&service, b""), open(&service, b"")];
    assert_eq!(service.get("/healthz").problem(), (503, "overloaded".into()));
    drop(held);
    eventually(|| rest(open(&service, HEALTH)).starts_with("HTTP/1.1 200").then_some(()));
}

#[test]
fn uploads_beyond_the_memory_budget_are_told_to_come_back() {
    let (_rig, dealer, service) = limited(|it| it.upload_budget = 100_000);
    // A promise of a long body costs little, and its bytes count as they come.
    let mut hog = open(&service, &upload_head(MAX_BODY));
    service.store(&[dealer.report(1, 0)]);
    hog.write_all(&[0; 98_500]).unwrap();
    eventually(|| (gauge(&service, "upload_bytes") > 99_000).then_some(()));
    assert_eq!(service.post(&dealer.report(2, 0)).problem(), (503, "overloaded".into()));
    assert_eq!([service.get("/healthz").status, service.get("/readyz").status], [200; 2]);
    drop(hog);
    eventually(|| (gauge(&service, "upload_bytes") == 0).then_some(()));
    service.store(&[dealer.report(2, 0)]);
}

#[test]
fn stopping_finishes_the_request_in_hand() {
    let (rig, dealer, service) = limited(|_| {});
    let (report, idle) = (dealer.report(1, 0), open(&service, b""));
    let mut busy = open(&service, &[&upload_head(56), &report.as_bytes()[..30]].concat());
    eventually(|| (gauge(&service, "upload_bytes") > 0).then_some(()));
    let stopping = std::thread::spawn(move || drop(service));
    assert_eq!(rest(idle), "");
    busy.write_all(&report.as_bytes()[30..]).unwrap();
    assert!(rest(busy).contains(r#""stored":1"#));
    stopping.join().unwrap();
    assert_eq!(rig.rows("chunks"), 1);
}

#[test]
fn readiness_follows_the_store_and_health_does_not() {
    let (rig, _, service) = limited(|_| {});
    rig.sql("ALTER TABLE cohorts RENAME TO elsewhere");
    assert_eq!(
        (service.get("/readyz").problem(), service.get("/healthz").status),
        ((503, "unavailable".into()), 200)
    );
    rig.sql("ALTER TABLE elsewhere RENAME TO cohorts");
    assert_eq!(service.get("/readyz").text(), "ready\n");
}
