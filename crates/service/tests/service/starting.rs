//! What a start accepts and refuses.

use std::fs;

use hushsum_client::{Client, ClientError};
use hushsum_service::{ServeError, Server, Settings, StoreError, Tls};

use crate::cohorts::{Reporting, dealt, terms};
use crate::rig::{Rig, TOKEN};

type Change<'a> = &'a dyn Fn(&mut Settings);

fn start(settings: Settings) -> Result<Server, ServeError> {
    Server::start(vec![dealt(terms(2)).aggregator_key()], settings)
}

#[test]
fn an_unknown_schema_is_refused_and_left_alone() {
    let rig = Rig::new();
    rig.sql("CREATE TABLE customers (id BIGINT)");
    assert!(matches!(start(rig.settings()), Err(ServeError::Store(StoreError::Foreign))));
    rig.sql("DROP TABLE customers");
    drop(start(rig.settings()).unwrap());

    rig.sql("INSERT INTO hushsum_migrations VALUES (999, 'from a later release')");
    assert!(matches!(start(rig.settings()), Err(ServeError::Store(StoreError::UnknownSchema(999)))));
    rig.sql("UPDATE hushsum_migrations SET checksum = 'edited'");
    assert!(matches!(start(rig.settings()), Err(ServeError::Store(StoreError::UnknownSchema(1)))));
    assert_eq!(rig.rows("cohorts"), 1);
}

#[test]
fn the_token_is_made_once_and_one_that_is_set_replaces_it() {
    let rig = Rig::new();
    let mut unset = rig.settings();
    unset.token = None;
    let accepts =
        |server: &Server, token| Client::new(&server.url()).unwrap().with_token(token).cohorts().is_ok();
    let token = start(unset.clone()).unwrap().new_token().unwrap().to_owned();
    let again = start(unset).unwrap();
    assert_eq!((token.len(), again.new_token()), (40, None));
    assert_eq!([&token, "", TOKEN].map(|token| accepts(&again, token)), [true, false, false]);
    let set = start(rig.settings()).unwrap();
    assert_eq!([&token, TOKEN].map(|token| accepts(&set, token)), [false, true]);
}

#[test]
fn bad_settings_name_the_fault_and_no_password() {
    let rig = Rig::new();
    let running = start(rig.settings()).unwrap();
    let taken = running.url()["http://".len()..].to_owned();
    fs::write(rig.folder().join("notes.txt"), "This is not a database. ".repeat(50)).unwrap();
    let inside = |name| rig.folder().join(name).to_str().unwrap().to_owned();
    let cases: [(Change<'_>, &str); 6] = [
        (&|it| it.listen = taken.parse().unwrap(), "cannot listen on"),
        (&|it| it.token = Some(String::new().into()), "the token is empty"),
        (&|it| it.store = "mysql://me:hunter2@localhost/sums".into(), "no store for mysql://"),
        (&|it| it.store = "postgres://me:hunter2@localhost:port/sums".into(), "invalid port"),
        (&|it| it.store = inside("notes.txt"), "not a database"),
        (&|it| it.store = inside("nowhere/store.db"), "nowhere/store.db: "),
    ];
    for (change, fault) in cases {
        let mut settings = rig.settings();
        change(&mut settings);
        let message = start(settings).unwrap_err().to_string();
        assert!(
            message.contains(fault) && message.contains("\nhelp: ") && !message.contains("hunter2"),
            "{message}"
        );
    }
    let twice = [0, 1].map(|_| dealt(terms(2)).aggregator_key());
    assert!(matches!(Server::start(twice.into(), rig.settings()), Err(ServeError::SameCohort(_))));
}

#[test]
fn tls_serves_those_who_trust_its_certificate() {
    let (rig, dealer) = (Rig::new(), dealt(terms(2)));
    let [ours, other] = ["ours", "other"].map(|name| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let [certificate, key] =
            ["crt", "key"].map(|extension| rig.folder().join(name).with_extension(extension));
        fs::write(&certificate, made.cert.pem()).unwrap();
        fs::write(&key, made.signing_key.serialize_pem()).unwrap();
        Tls { certificate, key }
    });
    let with = |certificate: &std::path::Path, key: &std::path::Path| {
        let mut settings = rig.settings();
        settings.tls = Some(Tls { certificate: certificate.into(), key: key.into() });
        start(settings)
    };
    for (certificate, key) in
        [(&ours.certificate, &other.key), (&ours.key, &ours.key), (&ours.certificate, &ours.certificate)]
    {
        assert!(matches!(with(certificate, key), Err(ServeError::Tls { .. })));
    }

    let (server, reports) = (with(&ours.certificate, &ours.key).unwrap(), dealer.reports(1..=2, 0));
    let client = Client::new(&server.url()).unwrap();
    for wary in [client.clone(), client.clone().with_authority(&other.certificate).unwrap()] {
        assert!(matches!(wary.send(&reports), Err(ClientError::Tls { .. })));
    }
    assert!(Client::new(&server.url().replace("https", "http")).unwrap().send(&reports).is_err());
    assert_eq!(client.with_authority(&ours.certificate).unwrap().send(&reports).unwrap().stored, 2);
}
