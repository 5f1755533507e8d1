//! What a client keeps, and what it will not believe.

use std::fs;
use std::io::{Read, Write};
use std::net::TcpListener;
use std::time::Duration;

use hushsum::Message;
use hushsum_client::api::Code;
use hushsum_client::{Client, ClientError, Outbox};

use crate::cohorts::{Reporting, dealt, hourly, terms};
use crate::rig::Rig;

/// A client of a server that gives these replies, one to each connection. A reply is a status and a body.
fn scripted(replies: &[(u16, &str)]) -> Client {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = Client::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    let reply = |(status, body): &(u16, &str)| {
        format!(
            "HTTP/1.1 {status} X\r\nconnection: close\r\nlocation: /moved\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    let replies: Vec<String> = replies.iter().map(reply).collect();
    std::thread::spawn(move || {
        for (reply, mut stream) in replies.into_iter().zip(listener.incoming().flatten()) {
            _ = stream.read(&mut [0; 4096]);
            _ = stream.write_all(reply.as_bytes());
            _ = std::io::copy(&mut stream, &mut std::io::sink());
        }
    });
    client
}

fn put(outbox: &Outbox, report: Message) {
    let Message::Report(report) = report else { panic!("{report:?}") };
    outbox.put(&report).unwrap();
}

#[test]
fn an_outbox_forgets_only_what_the_service_has() {
    let (rig, dealer) = (Rig::new(), dealt(hourly(terms(2))));
    let (service, outbox) =
        (rig.start(dealer.aggregator_key()), Outbox::at(rig.folder().join("outbox")).unwrap());
    service.store(&[dealer.report_of(2, 0, 50)]);
    for report in
        [dealer.report(1, 0), dealer.report(2, 0), dealer.report(1, 1), dealt(terms(3)).report(1, 7)]
    {
        put(&outbox, report);
    }
    fs::write(rig.folder().join("outbox/torn.report"), b"\xb5hR").unwrap();

    let flushed = outbox.flush(&service.client).unwrap();
    let codes =
        |refusals: &[hushsum_client::api::Refusal]| refusals.iter().map(|it| it.code).collect::<Vec<_>>();
    assert_eq!((flushed.sent, codes(&flushed.kept)), (1, vec![Code::TooEarly, Code::UnknownCohort]));
    assert_eq!(codes(&flushed.refused), [Code::Malformed, Code::Conflict]);
    assert_eq!(
        (outbox.waiting().unwrap().len(), fs::read_dir(rig.folder().join("outbox")).unwrap().count()),
        (2, 4)
    );
    rig.pass(Duration::from_hours(1));
    assert_eq!(outbox.flush(&service.client).unwrap().sent, 1);
}

#[test]
fn only_a_receipt_that_adds_up_is_an_acknowledgement() {
    let folder = tempfile::tempdir().unwrap();
    let outbox = Outbox::at(folder.path()).unwrap();
    put(&outbox, dealt(terms(2)).report(1, 0));
    for reply in [
        (200, "<html>Welcome to the hotel's network</html>"),
        (200, r#"{"stored":0,"repeated":0,"refused":[]}"#),
        (200, r#"{"stored":0,"repeated":0,"refused":[{"index":4,"code":"late"}]}"#),
        (302, ""),
    ] {
        assert!(matches!(outbox.flush(&scripted(&[reply])), Err(ClientError::Strange { .. })), "{reply:?}");
        assert_eq!(outbox.waiting().unwrap().len(), 1);
    }
    let recovering =
        scripted(&[(502, "Bad Gateway"), (429, ""), (200, r#"{"stored":0,"repeated":1,"refused":[]}"#)]);
    assert_eq!(outbox.flush(&recovering.with_patience(Duration::from_secs(60))).unwrap().sent, 1);
}

#[test]
fn a_client_takes_no_other_cohort_and_no_control_characters() {
    let (wanted, other) = (dealt(terms(2)), String::from_utf8(dealt(terms(3)).cohort().to_bytes()).unwrap());
    assert!(matches!(
        scripted(&[(200, &other)]).cohort(wanted.cohort().id()),
        Err(ClientError::Strange { .. })
    ));
    let problem =
        r#"{"type":"x","title":"x","status":400,"code":"newer","detail":"\u001b[2Jgone","retry":false}"#;
    assert_eq!(scripted(&[(400, problem)]).cohorts().unwrap_err().to_string(), "\\u{1b}[2Jgone");
    for url in
        ["", "localhost:8470", "ftp://localhost", "http://me:secret@localhost", "http://localhost/?token=x"]
    {
        assert!(matches!(Client::new(url), Err(ClientError::Address)), "{url}");
    }
}
