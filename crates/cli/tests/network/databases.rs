//! A database that is read-only, or is not the one that was asked for.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::reloading::certify;
use crate::site::{Service, Site, eventually, psql, setting};

const INIT: &str = "hushsum init c --members 2 --range 0..5 --mechanism none --rounds 3";

fn becomes(service: &Service, path: &str, status: &str) {
    eventually(|| {
        let (mut probe, mut reply) =
            (TcpStream::connect(&service.url["http://".len()..]).unwrap(), String::new());
        write!(probe, "GET {path} HTTP/1.1\r\nhost: x\r\nconnection: close\r\n\r\n").unwrap();
        probe.read_to_string(&mut reply).unwrap();
        reply.starts_with(&format!("HTTP/1.1 {status}")).then_some(())
    });
}

fn refusal(site: &Site, store: &str) -> String {
    site.exits(1, &format!("hushsum serve --key c/aggregator.key --listen 127.0.0.1:0 --store '{store}'")).1
}

#[test]
#[ignore = "needs sqlite3, or PostgreSQL"]
fn a_read_only_store_is_not_ready() {
    let site = Site::new();
    site.exits(0, INIT);
    let service = site.serve("");
    becomes(&service, "/readyz", "200");
    let make_read_only = |on: bool| {
        let (server, name) = site.store.rsplit_once('/').unwrap();
        let server = format!("{server}/postgres");
        psql(&server, &format!("ALTER DATABASE {name} SET default_transaction_read_only = {on}"));
        if on {
            psql(
                &server,
                &format!("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'"),
            );
        }
    };
    if setting("POSTGRES").is_some() {
        make_read_only(true);
    } else {
        // File modes do not bind root. SQLite only reads a file whose byte 18 is over 2, which the service sees
        // after another connection's next commit.
        site.exits(
            0,
            r#"printf '\003' > three
               sqlite3 store.db '.timeout 10000' 'PRAGMA wal_checkpoint(TRUNCATE)' 'BEGIN IMMEDIATE' \
                   '.shell dd if=three of=store.db bs=1 seek=18 conv=notrunc' \
                   'UPDATE cohorts SET version = version + 1' COMMIT"#,
        );
    }
    eventually(|| {
        becomes(&service, "/readyz", "503");
        service
            .process
            .err()
            .lines()
            .find(|it| it.contains("not ready") && it.contains("read-only"))
            .map(drop)
    });
    becomes(&service, "/healthz", "200");
    assert!(refusal(&site, &site.store).contains("the store is read-only"));

    if setting("POSTGRES").is_some() {
        make_read_only(false);
        becomes(&service, "/readyz", "200");
    }
}

#[test]
#[ignore = "needs PostgreSQL with TLS"]
fn postgresql_is_trusted_only_under_the_authority_that_is_named() {
    let (site, authority) = (Site::new(), setting("POSTGRES_CA").unwrap());
    site.exits(0, &format!("{INIT}\n{}\ncp {authority} right.crt", certify("wrong")));
    let (by_address, by_name) = (&site.store, &site.store.replace("@127.0.0.1", "@localhost"));
    for (store, query, is_trusted) in [
        (by_address, "sslmode=require", true),
        (by_address, "sslmode=require&sslrootcert=right.crt&target_session_attrs=read-write", true),
        (by_address, "sslmode=require&sslrootcert=wrong.crt", false),
        (by_address, "sslmode=verify-full&sslrootcert=right.crt", true),
        (by_address, "sslmode=verify-full", false),
        (by_name, "sslmode=verify-ca&sslrootcert=right.crt", true),
        (by_name, "sslmode=verify-full&sslrootcert=right.crt", false),
    ] {
        let url = format!("{store}?{query}");
        site.exits(if is_trusted { 0 } else { 2 }, &format!("psql --no-psqlrc --command '' '{url}'"));
        if is_trusted {
            becomes(&site.serve(&format!("--store '{url}'")), "/readyz", "200");
        } else {
            let message = refusal(&site, &url);
            assert!(message.contains("for a private authority") && !message.contains("disk"), "{message}");
        }
    }
    let message = refusal(&site, &format!("{by_address}?password=hunter2"));
    assert!(message.contains("denies access") && !message.contains("hunter2"), "{message}");
}
