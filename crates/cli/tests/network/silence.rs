//! Whether and when `hushsum member` sends shows nothing of its readings, with keepers too.

use std::fs;
use std::io::Write;

use jiff::Timestamp;

use crate::agent::every_second;
use crate::site::{Service, Site, eventually, reserve};
use crate::tap::Tap;

fn cohort(options: &str) -> (Site, Service) {
    let site = Site::new();
    let terms = "--members 12 --quorum 12 --keepers 2 --range 0..9 --rounds 9000 --mechanism none";
    site.exits(0, &format!("hushsum init c {terms} {options}"));
    let service = site.serve("");
    (site, service)
}

fn key(site: &Site, member: usize) -> String {
    let keys = fs::read_dir(site.path("c/members")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut keys: Vec<_> =
        keys.map(|name| name.into_string().unwrap()).filter(|it| it.ends_with(".key")).collect();
    keys.sort();
    format!("c/members/{}", keys[member])
}

fn command(site: &Site, service: &Service, member: usize, options: &str) -> String {
    format!("hushsum member {} --key {} {options}", service.url, key(site, member))
}

/// The rounds for which the service has acknowledged a member's report.
fn sent(site: &Site, member: usize) -> Vec<u32> {
    let files = fs::read_dir(site.path(&format!("{}.outbox.sent", key(site, member)))).into_iter().flatten();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut rounds: Vec<u32> = names.map(|name| name.rsplit('-').next().unwrap().parse().unwrap()).collect();
    rounds.sort_unstable();
    rounds
}

#[test]
fn every_round_that_the_lines_span_gets_a_report() {
    let (site, service) = cohort("");
    let huge = "9".repeat(38);
    let cases = [
        (0, "--merge sum", r"1,5\n4,1\n".into()),
        (0, "", r"4,1\n1,5\n".into()),
        (3, "--cumulative", r"1,5\n2,7\n3,1\n4,2\n5,3\n".into()),
        (3, "--cumulative", r"1,5\n4,7\n5,8\n".into()),
        (3, "", r"1,off\n2,5\n3,off\n4,off\n70,off\n".into()),
        (3, "--scale 77", format!(r"1,5\n2,5\n3,5\n4,{huge}\n")),
        (3, "--merge sum", format!(r"1,5\n4,{huge}\n4,{huge}\n")),
        (3, "", r"1,5\n4,1\n4000000000,1\n".into()),
    ];
    for (member, (status, options, lines)) in cases.into_iter().enumerate() {
        site.exits(status, &format!("printf '{lines}' | {}", command(&site, &service, member, options)));
        assert_eq!(sent(&site, member), [1, 2, 3, 4], "{options} {lines}");
    }
    site.exits(0, &format!("echo 7,1 | {}", command(&site, &service, 0, "--merge sum")));
    assert_eq!(sent(&site, 0), [1, 2, 3, 4, 5, 6, 7]);

    site.exits(0, r"printf '1,5\n3,1\n' >log");
    let _agent = site.spawn(&command(&site, &service, 8, "--follow log"));
    eventually(|| sent(&site, 8).contains(&3).then_some(()));
    assert_eq!(sent(&site, 8), [1, 2, 3]);
    site.exits(0, "echo 4,off >>log");
    eventually(|| sent(&site, 8).contains(&4).then_some(()));
}

#[test]
fn a_slip_uses_up_no_rounds() {
    let (site, service) = cohort("");
    site.exits(3, &format!(r"printf '1,5 kWh\n2,6 kWh\n' | {}", command(&site, &service, 0, "")));
    let said = site.exits(3, &format!(r"printf '1,5\n2000,6\n' | {}", command(&site, &service, 1, ""))).1;
    assert!(said.contains("check the round's number"), "{said}");
    assert_eq!((sent(&site, 0), sent(&site, 1)), (vec![], vec![1, 2000]));
}

#[test]
fn a_running_agent_reports_every_round_though_no_value_comes() {
    let (site, service) = cohort(&every_second());
    site.exits(0, "touch log");
    // The last two have a pipe that stays open.
    let sources = ["--exec false", "--exec 'echo off'", "--follow log --merge sum", "--merge sum", ""];
    let _agents: Vec<_> = (0..)
        .zip(sources)
        .map(|(member, source)| site.spawn(&command(&site, &service, member, source)))
        .collect();
    for (member, source) in sources.iter().enumerate() {
        let rounds = eventually(|| Some(sent(&site, member)).filter(|rounds| rounds.len() >= 3));
        assert_eq!(rounds[2], rounds[0] + 2, "{source}");
    }
}

#[test]
fn a_line_in_an_open_pipe_sends_nothing_before_its_moment() {
    let start = Timestamp::now() - jiff::SignedDuration::from_hours(60);
    let (site, service) = cohort(&format!("--every 24h --start {start:.0}"));
    let mut agent = site.spawn(&format!("exec {}", command(&site, &service, 0, "")));
    agent.child.stdin.as_ref().unwrap().write_all(b"0,1.0\n2.5\noff\n").unwrap();
    agent.says("line 3");
    // This member's whole run takes longer than the first would need to send.
    site.exits(3, &format!("echo off | {}", command(&site, &service, 1, "")));
    site.exits(0, &format!("echo 2.5 | {}", command(&site, &service, 2, "")));
    assert_eq!([0, 1, 2].map(|member| sent(&site, member)), [vec![], vec![2], vec![2]]);
    agent.wait();
    assert_eq!(sent(&site, 0), [0, 1, 2]);
}

#[test]
fn a_line_in_an_open_pipe_does_not_make_the_agent_ask_for_news() {
    // The cohort's rounds are over, so a report would begin with a look for a successor.
    let (site, service) = cohort("--every 24h --start 1990-01-01");
    for (member, options) in ["", "--merge sum"].into_iter().enumerate() {
        let (listener, address) = reserve();
        let tap = Tap::between(listener, service.url.replace("http://", ""));
        let mut agent = site
            .spawn(&format!("exec hushsum member http://{address} --key {} {options}", key(&site, member)));
        let requests_after = |lines: &str, warning: &str| {
            agent.child.stdin.as_ref().unwrap().write_all(lines.as_bytes()).unwrap();
            agent.says(warning);
            *tap.1.lock().unwrap()
        };
        let before = requests_after("off\n", "line 1");
        assert_eq!(requests_after("9100,1.5\n9101,2.5\noff\n", "line 4"), before, "{options}");
        agent.wait();
        assert!(*tap.1.lock().unwrap() > before && agent.err().contains("round 9100"), "{}", agent.err());
    }
}

#[test]
fn a_second_value_sends_nothing_whether_or_not_it_equals_the_first() {
    let (site, service) = cohort("");
    for (status, value, words) in
        [(0, 5, "1 report sent"), (0, 5, "0 reports sent"), (3, 6, "0 reports sent")]
    {
        let said = site.exits(status, &format!("echo 0,{value} | {}", command(&site, &service, 0, ""))).1;
        assert!(said.contains(words), "{said}");
    }
}
