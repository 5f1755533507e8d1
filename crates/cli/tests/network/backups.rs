//! The backup and the restore, as the page on deployment gives them.

use crate::site::{Service, Site, eventually, setting};

fn documented(step: &str) -> &'static str {
    let kind = if setting("POSTGRES").is_some() { "PostgreSQL" } else { "SQLite" };
    let page = include_str!("../../../../docs/guides/deployment.md");
    let (_, rest) = page.split_once(&format!("<!-- test: {step} {kind} -->\n```sh\n")).expect(step);
    rest.split("```").next().unwrap()
}

#[test]
#[ignore = "needs sqlite3, or PostgreSQL"]
fn a_restored_store_has_what_was_backed_up_and_takes_the_rest_again() {
    let site = Site::new();
    site.exits(
        0,
        "hushsum init c --members 2 --range 0..100 --mechanism none --rounds 3
         for r in 0 1 2; do for m in 1 2; do
             hushsum encrypt --key c/members/$m.key --round $r --value $m$r -o $r.$m
         done; done",
    );
    let send = |url: &str, files: &str| site.exits(0, &format!("hushsum send {url} {files}"));
    let sums = |service: &Service| -> Vec<f64> {
        let id = hushsum::Cohort::load(site.path("c/cohort.toml")).unwrap().id().to_string();
        let page = service.client.results(&id, 0).unwrap();
        page.results.iter().map(|result| result.estimates[0].value.unwrap().to_f64()).collect()
    };
    let wait_for = |service: &Service, rounds| eventually(|| (sums(service).len() == rounds).then_some(()));

    let mut first = site.serve("");
    send(&first.url, "0.1 0.2 1.1");
    wait_for(&first, 1);
    site.exits(0, documented("back up"));
    send(&first.url, "1.2 2.1 2.2");
    wait_for(&first, 3);
    // A kill leaves SQLite's log behind, which the restore must not replay.
    first.process.signal("KILL");
    first.process.wait();

    site.exits(0, documented("restore"));
    let second = site.serve("");
    assert_eq!(sums(&second), [30.0]);
    // The report 1.1 was in the backup, and is not sent again.
    send(&second.url, "1.2 2.1 2.2");
    wait_for(&second, 3);
    assert_eq!(sums(&second), [30.0, 32.0, 34.0]);
}
