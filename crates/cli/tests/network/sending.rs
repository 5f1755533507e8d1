//! `send`, where a member has several reports for a round.

use crate::site::Site;

#[test]
fn send_says_which_report_stands_and_calls_neither_a_fault() {
    let site = Site::new();
    site.exits(
        0,
        "hushsum init c --members 3 --keepers 4 --range 0..5 --epsilon 1 --rounds 4; cp c/members/1.key twin.key
        hushsum encrypt --key c/members/1.key --round 0 --value 1 -o first
        hushsum encrypt --key twin.key --round 0 --value 2 -o second
        hushsum encrypt --key twin.key --round 0 --value 2 --correct -o correction",
    );
    let service = site.serve("");
    let send = |files: &str| site.exits(0, &format!("hushsum send {} {files}", service.url)).1;
    let said = send("first second");
    assert!(said.contains("member 1 for round 0 does not count: an earlier report stands"), "{said}");
    assert!(said.contains("1 message stored") && said.contains("--correct"), "{said}");
    let said = send("correction first second");
    assert!(said.contains("set aside 2 reports") && !said.contains("warning"), "{said}");
}
