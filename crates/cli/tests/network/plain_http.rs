//! No token and no credential goes over plain HTTP to another host.

use std::net::TcpListener;

use crate::site::{Site, reserve};

const ELSEWHERE: &str = "http://sums.invalid:8470";

/// A proxy on loopback, and the lines that send it all that is meant for another host.
fn proxy() -> (TcpListener, String) {
    let (listener, address) = reserve();
    listener.set_nonblocking(true).unwrap();
    (listener, format!("unset NO_PROXY no_proxy; export ALL_PROXY=http://{address}"))
}

#[test]
fn every_party_with_a_secret_refuses_before_it_connects_and_carries_on_at_another_address() {
    let (site, (_, address), (proxy, through_proxy)) = (Site::new(), reserve(), proxy());
    let init = "--owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub --members 3 \
                --quorum 2 --range 0..100 --epsilon 1 --rounds 4";
    site.exits(
        0,
        &format!(
            "for party in owner server north south; do hushsum identity $party; done
             hushsum init c {init} --server http://{address}
             hushsum join c/cohort.toml --identity server.id --invitation c/invitation -o c/aggregator.key
             hushsum admit c/cohort.toml --new 1 --owner owner.id -o in; mv in/* invitation"
        ),
    );
    let _service = site.serve(&format!("--listen {address}"));
    let member = |round| format!("echo {round},1 | hushsum member invitation --dir home --retry-for 60s");
    let keeper = "hushsum keeper c/invitation --identity north.id --once";
    let move_to = |url: &str| site.exits(0, &format!("sed -i.old 's|@.*|@{url}|' invitation c/invitation"));
    site.exits(0, &format!("{}\n{keeper}", member(0)));

    move_to(ELSEWHERE);
    for command in [
        &format!("hushsum results {ELSEWHERE}"),
        &format!("hushsum init d {init} --server {ELSEWHERE}"),
        &format!("hushsum member {ELSEWHERE} --key home/*.key < /dev/null"),
        &format!("hushsum keeper {ELSEWHERE} --key north.id.keys/*.key --once"),
        &member(1),
        keeper,
        "hushsum admit c/cohort.toml --new 1 --owner owner.id",
        "hushsum renew c/cohort.toml d --owner owner.id",
    ] {
        let (_, said) = site.exits(1, &format!("{through_proxy}\n{command}"));
        assert!(said.contains(&format!("plain HTTP to {ELSEWHERE} would show")), "{command}\n{said}");
        assert!(proxy.accept().is_err(), "{command} connected");
    }

    move_to(&format!("http://{}", address.replace("127.0.0.1", "localhost")));
    let (_, said) = site.exits(0, &format!("{through_proxy}\n{}\n{keeper}", member(1)));
    assert!(said.contains("1 report sent") && !said.contains("enrolled."), "{said}");
    assert!(proxy.accept().is_err(), "loopback is never reached through a proxy");
}
