//! What SIGHUP makes the service read again.

use hushsum_client::ClientError;

use crate::site::{Site, eventually};

/// A command that makes `NAME.crt` and `NAME.key`, for loopback.
pub fn certify(name: &str) -> String {
    format!(
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout {name}.key -out {name}.crt \
         -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
    )
}

#[test]
#[ignore = "needs openssl"]
fn a_hangup_reloads_the_certificate_and_the_keys_and_passes_over_bad_files() {
    let site = Site::new();
    let init = "for c in c d0 d1 d2 d3 d4 d5 d6; do
                    hushsum init $c --members 2 --range 0..5 --mechanism none --rounds 1
                    for m in 1 2; do hushsum encrypt --key $c/members/$m.key --round 0 --value 1 -o sent/$c.$m; done
                done
                mkdir keys; cp d0/aggregator.key keys/d0.key; cp old.crt tls.crt; cp old.key tls.key";
    site.exits(0, &format!("{}\n{}\n{init}", certify("old"), certify("new")));
    let mut service = site.serve("--key keys --tls-cert tls.crt --tls-key tls.key");
    let cohorts = |authority: &str| {
        service.client.clone().with_authority(&site.path(authority)).unwrap().cohorts().map(|all| all.len())
    };
    let reload = |change: &str| {
        let count = || service.process.err().matches("\"reloaded\"").count();
        let before = count();
        site.exits(0, change);
        service.process.signal("HUP");
        eventually(|| (count() > before).then_some(()));
    };

    reload("cp new.crt tls.crt; echo rubbish > keys/bad.key; rm keys/d0.key");
    assert!(["bad.key", "tls.key"].iter().all(|file| service.process.err().contains(file)));
    assert_eq!(cohorts("old.crt").unwrap(), 2);

    // These are more cohorts than the service has connections for reading.
    reload("cp new.key tls.key; for c in d1 d2 d3 d4 d5 d6; do cp $c/aggregator.key keys/$c.key; done");
    assert_eq!(cohorts("new.crt").unwrap(), 8);
    assert!(matches!(cohorts("old.crt"), Err(ClientError::Tls { .. })));
    site.exits(0, &format!("hushsum send {} --ca new.crt sent", service.url));

    service.process.signal("TERM");
    assert!(service.process.wait().success());
}

#[test]
fn a_key_that_comes_later_brings_the_enrolments_in_its_journal() {
    let site = Site::new();
    site.exits(
        0,
        "hushsum init c --members 2 --range 0..5 --mechanism none --rounds 1
         hushsum init k --members 3 --keepers 2 --quorum 3 --range 0..5 --mechanism none --rounds 1
         for m in 1 2 3; do hushsum encrypt --key k/members/$m.key --round 0 --value 1 -o sent/$m; done
         mkdir keys",
    );
    assert!(site.exits(1, "hushsum serve --key keys").1.contains("this folder holds no key"));
    site.exits(0, "mv c/aggregator.key keys/first.key");
    let service = site.spawn("exec hushsum serve --key keys --listen 127.0.0.1:0");
    service.says("listening");
    let url = service.err().split("\"url\":\"").nth(1).unwrap().split('"').next().unwrap().to_owned();
    site.exits(0, "mv k/aggregator.key k/aggregator.key.journal keys");
    service.signal("HUP");
    service.says("\"faults\":0");
    site.exits(0, &format!("hushsum send {url} sent"));
}
