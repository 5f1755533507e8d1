//! What monitors see, and the limit on headers.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::TcpStream;

use crate::cohorts::{Reporting, dealt, terms};
use crate::rig::{Rig, Running};

#[test]
fn every_counter_is_there_from_the_start_and_refusals_name_their_cohort() {
    let (rig, dealers) = (Rig::new(), [2, 3].map(|members| dealt(terms(members))));
    let service = Running::new(dealers.iter().map(|it| it.aggregator_key()).collect(), rig.settings());
    let before = service.get("/metrics");
    service.client.send(&[dealers[1].report(1, 0), dealers[1].report_of(1, 0, 5)]).unwrap();
    let after = service.get("/metrics");

    let series = |page: &str| -> BTreeSet<String> {
        page.lines().map(|line| line.rsplit_once(' ').unwrap().0.to_owned()).collect()
    };
    assert_eq!(series(before.text()), series(after.text()));
    assert_eq!(after.headers["content-type"], "text/plain; version=0.0.4; charset=utf-8");
    let types: BTreeSet<_> =
        after.text().lines().filter_map(|line| line.strip_prefix("# TYPE hushsum_")).collect();
    let documented = "store_errors_total counter, rounds gauge, messages_refused_total counter, \
                      cohort_messages_refused_total counter, problems_total counter, commit_seconds histogram, \
                      upload_seconds histogram, connections gauge, upload_bytes gauge, messages_stored_total counter, \
                      messages_repeated_total counter, reports_outranked_total counter, liars gauge";
    assert_eq!(types, documented.split(", ").collect());
    for (dealer, count) in dealers.iter().zip([0, 1]) {
        let cohort = hex::encode(dealer.cohort().id().short());
        let line = format!(
            "hushsum_cohort_messages_refused_total{{cohort=\"{cohort}\",code=\"conflict\"}} {count}\n"
        );
        assert!(after.text().contains(&line), "{line} in {}", after.text());
    }
}

#[test]
fn headers_may_have_64_kib_and_no_more() {
    let rig = Rig::new();
    let service = rig.start(dealt(terms(2)).aggregator_key());
    for (len, status) in [(65_536, "200"), (65_537, "431"), (70_000, "431")] {
        let start = "GET /healthz HTTP/1.1\r\nhost: x\r\npadding: ";
        let head = format!("{start}{}\r\n\r\n", "x".repeat(len - start.len() - 4));
        let (mut stream, mut reply) =
            (TcpStream::connect(&service.server.url()["http://".len()..]).unwrap(), [0; 12]);
        _ = stream.write_all(head.as_bytes());
        stream.read_exact(&mut reply).unwrap();
        assert_eq!(str::from_utf8(&reply).unwrap(), format!("HTTP/1.1 {status}"), "{len}");
    }
}
