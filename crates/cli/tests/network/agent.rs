//! `hushsum member` with a growing file, a command, totals, and several values in a round.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use hushsum_client::agent::{AgentError, Event, MemberAgent, Place, Settings, Skip, Source};
use hushsum_client::{Client, ClientError};
use jiff::Timestamp;

use crate::site::{Process, Service, Site, eventually};

/// A cohort of two with its service. The second member has reported zero for this many rounds.
pub fn pair(options: &str, zeros: u32) -> (Site, Service) {
    let site = Site::new();
    site.exits(
        0,
        &format!("hushsum init c --members 2 --range 0..100 --rounds 9000 --mechanism none {options}"),
    );
    let service = site.serve("--skew 1d");
    let lines: String = (0..zeros).map(|round| format!("{round},0.0\n")).collect();
    fs::write(site.path("zeros"), lines).unwrap();
    site.exits(0, &format!("hushsum member {} zeros --key c/members/2.key", service.url));
    (site, service)
}

/// The options for rounds of a second, from now.
pub fn every_second() -> String {
    format!("--every 1s --start {:.0}", Timestamp::now())
}

pub fn member(service: &Service, options: &str) -> String {
    format!("hushsum member {} --key c/members/1.key {options}", service.url)
}

/// Each opened round, with its sum.
pub fn sums(site: &Site, service: &Service) -> Vec<(u32, f64)> {
    let (rows, _) = site.exits(0, &format!("hushsum results {} | cut -d, -f1,4", service.url));
    let cells = rows.lines().skip(1).map(|row| row.split_once(',').unwrap());
    cells.map(|(round, sum)| (round.parse().unwrap(), sum.parse().unwrap())).collect()
}

/// Waits until the sums are enough, and fails at once if the member has stopped.
#[track_caller]
pub fn sums_when(
    site: &Site,
    service: &Service,
    agent: &mut Process,
    enough: impl Fn(&[(u32, f64)]) -> bool,
) -> Vec<(u32, f64)> {
    eventually(|| {
        assert!(agent.child.try_wait().unwrap().is_none(), "{}", agent.err());
        std::thread::sleep(std::time::Duration::from_millis(200));
        Some(sums(site, service)).filter(|sums| enough(sums))
    })
}

#[test]
fn a_followed_file_is_summed_once_through_a_kill_a_rotation_and_a_truncation() {
    let (site, service) = pair("", 4);
    let follow = member(&service, "--follow log --merge sum --scale 0.1");
    site.exits(0, r"printf 'round,value\n0,10\n0,20\n1,100\n1,2' >log");
    let mut agent = site.spawn(&follow);
    sums_when(&site, &service, &mut agent, |sums| sums.len() == 1);
    let state = eventually(|| fs::metadata(site.path("c/members/1.key.state")).ok());
    assert_eq!(state.permissions().mode() & 0o777, 0o600);
    drop(agent);

    site.exits(0, r"printf '00\n' >>log; mv log log.1; printf '1,400\n2,5\n' >log");
    let mut agent = site.spawn(&follow);
    sums_when(&site, &service, &mut agent, |sums| sums.len() == 2);
    site.exits(0, r"printf '2,7\n2,secret\n0,777\n3,1\n' >log");
    assert_eq!(
        sums_when(&site, &service, &mut agent, |sums| sums.len() == 3),
        [(0, 3.0), (1, 70.0), (2, 1.2)]
    );
    let said = agent.err();
    assert!(
        said.contains("line 2: this is not a value") && said.contains("line 3: its round, 0, is over"),
        "{said}"
    );
    assert!(!said.contains("secret") && !said.contains("777"), "{said}");
}

#[test]
fn a_followed_file_waits_for_its_moment_and_its_old_lines_are_not_reported() {
    let start = Timestamp::now() - jiff::SignedDuration::from_hours(60);
    let (site, service) = pair(&format!("--every 24h --start {start:.0}"), 3);
    site.exits(0, r"printf '9\n0,1.0\n1,2.0\n2,3.0\n' >log");
    let agent = site.spawn(&member(&service, "--follow log"));
    let state = eventually(|| fs::read_to_string(site.path("c/members/1.key.state")).ok());
    assert!(state.contains(r#""rounds":{"2":{"measures":[{"value":"30e-1","count":1"#), "{state}");
    assert_eq!((sums(&site, &service), agent.err()), (vec![], String::new()));
}

#[test]
fn a_command_gives_totals_and_a_failed_one_gives_no_reading() {
    let (site, service) = pair(&every_second(), 400);
    // The total grows by 1,500 each time that it is read.
    let script = r#"test ! -e broken || { echo 777; echo 777 >&2; exit 1; }
        echo >>calls; echo "{\"a\": {\"b\": $(($(wc -l <calls) * 1500))}}""#;
    fs::write(site.path("meter"), script).unwrap();
    let options = "--exec 'sh meter' --field a.b --cumulative --scale 0.001 --wait 2s";
    let mut agent = site.spawn(&member(&service, options));
    sums_when(&site, &service, &mut agent, |sums| sums.iter().any(|&(_, sum)| sum > 0.0));
    fs::write(site.path("broken"), "").unwrap();
    agent.says("the command failed");
    let sums = sums_when(&site, &service, &mut agent, |sums| sums.last().unwrap().1 == 0.0);
    assert!(sums.iter().all(|&(_, sum)| sum == 0.0 || sum == 1.5), "{sums:?}");
    assert!(sums.windows(2).all(|pair| pair[1].0 == pair[0].0 + 1), "{sums:?}");
    assert!(!agent.err().contains("777"), "{}", agent.err());
}

#[test]
fn a_total_carries_over_from_run_to_run() {
    let (site, service) = pair("--every 1h --start 2024-01-01", 3);
    for (status, time, total) in
        [(0, "00:00:07", "900"), (0, "00:59:50", "901.5"), (3, "00:59:50", "901.5"), (0, "02:00", "904")]
    {
        site.exits(status, &format!("echo 2024-01-01T{time},{total} | {}", member(&service, "--cumulative")));
    }
    assert_eq!(sums(&site, &service), [(0, 1.5), (1, 2.5)]);
}

#[test]
fn a_file_is_merged_in_any_order() {
    let (site, service) = pair("", 2);
    site.exits(
        0,
        &format!(r"printf '1,4\n0,1\n1,5\n0,2' >values; {}", member(&service, "values --merge mean")),
    );
    assert_eq!(sums(&site, &service), [(0, 1.5), (1, 4.5)]);
}

#[test]
fn a_day_offline_is_one_warning_that_names_the_grace_period() {
    let site = Site::new();
    site.exits(
        0,
        "hushsum init c --members 3 --range 0..9 --rounds 96 --mechanism none --keepers 2 --quorum 2",
    );
    let service = site.serve("--grace 0");
    site.exits(0, "seq 0 95 | sed 's/$/,1/' >day");
    let report = |number: u32| format!("hushsum member {} day --key c/members/{number}.key", service.url);
    site.exits(0, &format!("{}; {}", report(1), report(2)));
    let said = site.exits(3, &report(3)).1;
    assert!(said.contains("came too late") && said.contains("--grace"), "{said}");
    assert!(said.matches("warning").count() <= 2, "{said}");
}

fn library_agent(site: &Site, service: &Service) -> MemberAgent {
    MemberAgent::from_key(&site.path("c/members/1.key"), None, Client::new(&service.url).unwrap()).unwrap()
}

#[test]
fn a_program_runs_the_agent_and_gets_typed_events() {
    let (site, service) = pair("", 2);
    let (events, told) = std::sync::mpsc::channel();
    let source = Source::Pipe(Box::new(&b"0,1\nnonsense\n1,2\n"[..]));
    let settings = Settings { scale: Some(10.into()), ..Settings::default() };
    let summary =
        library_agent(&site, &service).run(source, &settings, &|it| events.send(it).unwrap()).unwrap();
    assert_eq!((summary.sent, summary.unsent, summary.skipped, summary.refused), (2, 0, true, false));
    let told: Vec<_> = told.try_iter().collect();
    assert!(matches!(told[..], [Event::Skipped { place: Place::Line(2), reason: Skip::Line }]), "{told:?}");
    assert_eq!(eventually(|| Some(sums(&site, &service)).filter(|it| it.len() == 2)), [(0, 10.0), (1, 20.0)]);
}

#[test]
fn a_program_gets_the_senders_failure_while_its_source_is_still_open() {
    let (site, service) = pair("", 0);
    let (pipe, _open) = std::io::pipe().unwrap();
    for source in [Source::Pipe(Box::new(pipe)), Source::Follow(site.path("zeros"))] {
        let agent = library_agent(&site, &service);
        fs::remove_dir_all(site.path("c/members/1.key.outbox")).unwrap();
        let error = agent.run(source, &Settings::default(), &drop).unwrap_err();
        assert!(matches!(error, AgentError::Client(ClientError::File(_))), "{error}");
    }
}

#[test]
fn a_member_that_cannot_work_says_what_to_do() {
    let (site, service) = pair("", 0);
    for (status, options, words) in [
        (0, "</dev/null", "--follow FILE, --exec COMMAND or --mqtt"),
        (1, "--exec true", "--exec needs rounds with times"),
        (1, "--follow c", "not a plain file"),
        (1, "--mqtt mqtt://me:secret@127.0.0.1/meter", "set HUSHSUM_MQTT_USER"),
        (2, "--follow log --exec true", "cannot be used with"),
        (2, "zeros --follow log", "cannot be used with"),
        (2, "--scale 0", "every reading zero"),
    ] {
        let said = site.exits(status, &member(&service, options)).1;
        assert!(said.contains(words) && !said.contains("secret"), "{said}");
    }
}
