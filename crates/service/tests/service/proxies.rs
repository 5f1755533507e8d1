//! What a client makes of a proxy's own replies.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use hushsum::{Journal, Keeper, Member};
use hushsum_client::{Backoff, Client, ClientError, Outbox, RemoteKeeper, RemoteMember};

use crate::cohorts::{Kept, Reporting, dealt, terms};
use crate::rig::{Rig, TOKEN};

/// Gives these replies, one to each connection: a status with any headers, and a body. Tells what it was asked.
fn proxy(replies: &[(&str, &str)]) -> (Client, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = Client::new(&format!("http://{}", listener.local_addr().unwrap())).unwrap();
    let reply = |(head, body): &(&str, &str)| {
        let head = head.replace('\n', "\r\n");
        format!("HTTP/1.1 {head}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}", body.len())
    };
    let (replies, (tell, asked)) = (replies.iter().map(reply).collect::<Vec<_>>(), channel());
    std::thread::spawn(move || {
        for (reply, stream) in replies.into_iter().zip(listener.incoming().flatten()) {
            let (mut reader, mut head) = (BufReader::new(&stream), String::new());
            while reader.read_line(&mut head).unwrap() > 2 {}
            let len = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
            reader.read_exact(&mut vec![0; len.unwrap_or(0)]).unwrap();
            _ = tell.send(head);
            _ = (&stream).write_all(reply.as_bytes());
        }
    });
    (client.with_token(TOKEN), asked)
}

#[test]
fn the_wait_is_as_long_as_a_proxy_asks() {
    let problem = r#"{"type":"x","title":"x","status":503,"code":"overloaded","detail":"x","retry":true}"#;
    let dated = "503 X\ndate: Sun, 06 Nov 1994 08:49:37 GMT\nretry-after: Sun, 06 Nov 1994 08:51:37 GMT";
    for (reply, seconds) in [
        (("429 X\nretry-after: 90", ""), 90),
        (("503 X\nretry-after: 45", problem), 45),
        ((dated, ""), 120),
        (("503 X\nretry-after: Sun, 06 Nov 1994 08:51:37 GMT", ""), 0),
        (("503 X\nretry-after: 99999999999999999999999", ""), 900),
        (("503 X\nretry-after: soon", ""), 0),
    ] {
        let error = proxy(&[reply]).0.cohorts().unwrap_err();
        assert!(error.can_pass(), "{error}");
        assert_eq!(Backoff::default().after(&error).as_secs(), seconds, "{reply:?}");
    }
}

#[test]
fn a_client_gives_up_rather_than_come_back_sooner_than_asked() {
    let (client, _) = proxy(&[("429 X\nretry-after: 600", ""), ("200 OK", "[]")]);
    let outcome = client.with_patience(Duration::from_secs(30)).cohorts();
    assert!(matches!(outcome, Err(ClientError::Deferred { .. })));
}

#[test]
fn a_time_out_is_tried_again_and_a_redirect_within_the_origin_keeps_the_token() {
    let (client, asked) =
        proxy(&[("408 X", ""), ("308 X\nlocation: /sums/v1/cohorts", ""), ("200 OK", "[]")]);
    assert!(client.with_patience(Duration::from_secs(60)).cohorts().unwrap().is_empty());
    let last = asked.iter().nth(2).unwrap();
    assert!(last.starts_with("GET /sums/v1/cohorts ") && last.contains(TOKEN), "{last}");

    let error = proxy(&[("308 X\nlocation: /again", ""); 6]).0.cohorts().unwrap_err();
    assert!(error.to_string().contains("never end"), "{error}");
}

#[test]
fn reports_follow_a_redirect_to_another_origin_and_a_token_does_not() {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let service = rig.start(dealer.aggregator_key());
    let moved =
        |status, path| proxy(&[(&format!("{status} X\nlocation: {}{path}", service.server.url()), "")]).0;
    for (round, status) in (0..).zip([301, 307, 308]) {
        assert_eq!(moved(status, "/v1/reports").send(&dealer.reports(1..=2, round)).unwrap().stored, 2);
        let error = moved(status, "/v1/cohorts").cohorts().unwrap_err();
        assert!(
            matches!(&error, ClientError::Redirected { to, .. } if *to == service.server.url()),
            "{error}"
        );
    }
}

#[test]
fn nothing_leaves_while_the_record_for_the_journal_is_not_found() {
    let problem = r#"{"type":"x","title":"x","status":404,"code":"not-found","detail":"x","retry":false}"#;
    let news = r#"{"now":0,"skew":0,"successors":[],"vouchers":[]}"#;
    let (kept, folder) = (Kept::new(terms(3), 3), tempfile::tempdir().unwrap());
    let last_line =
        |asked: Receiver<String>| asked.try_iter().last().unwrap().lines().next().unwrap().to_owned();

    let (client, asked) = proxy(&[("200 OK", news), ("404 X", problem), ("404 X", problem)]);
    let member = Member::new(kept.member_key(1), Journal::in_memory()).unwrap();
    let member =
        RemoteMember::new(member, client, Outbox::at(folder.path().join("outbox")).unwrap()).unwrap();
    member.report(0, 5).unwrap();
    let error = member.flush().unwrap_err();
    assert!(last_line(asked).contains("/reported"));
    assert!(error.to_string().contains("nothing is sent unchecked"), "{error}");
    assert_eq!(member.outbox().waiting().unwrap().len(), 1);

    let (client, asked) = proxy(&[("404 X", problem); 2]);
    let keeper = Keeper::new(kept.keeper_key(0), Journal::at(folder.path().join("journal"))).unwrap();
    assert!(RemoteKeeper::new(keeper, client).pass().is_err());
    assert!(last_line(asked).contains("/answered"));
}

#[test]
fn no_reply_of_a_proxys_own_takes_a_report_out_of_the_outbox() {
    let folder = tempfile::tempdir().unwrap();
    let outbox = Outbox::at(folder.path()).unwrap();
    let report =
        Member::new(Reporting::member_key(&dealt(terms(2)), 1), Journal::in_memory()).unwrap().report(0, 5);
    outbox.put(&report.unwrap()).unwrap();
    let late = r#"{"type":"x","title":"x","status":410,"code":"late","detail":"x","retry":false}"#;
    for status in [200, 201, 202, 301, 302, 303, 307, 308, 400, 401, 403, 404, 409, 410, 413, 500] {
        for body in ["", "{}", late] {
            let (client, _) =
                proxy(&[(&format!("{status} X\nlocation: /login"), body), ("200 OK", "Welcome")]);
            assert!(outbox.flush(&client).is_err(), "{status} {body}");
            assert_eq!(outbox.waiting().unwrap().len(), 1);
        }
    }
}
