//! A fleet through three successors, turnover and a replaced keeper, while any party may be killed.
//!
//! The quorum is the number of members that report, so one lost report keeps its round shut. Every reading is
//! positive, so one counted twice shows in the sum. Members are also offered second values, and are restarted while
//! a successor waits. A reading that no agent ever sent is counted on the wire, and fails the test.
//!
//! With `pads`, members' journals are deleted, damaged and put back at random, and so are some whole folders.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::ops::Range;
use std::thread::sleep;
use std::time::{Duration, Instant};

use hushsum::Report;
use hushsum::wire::Answer;
use hushsum_client::Client;

use crate::fleet::{append, id_of};
use crate::site::{Process, Site, TOKEN, eventually, reserve, setting};
use crate::tap::Tap;

const MEMBERS: u32 = 50;
/// How many members are replaced in each cohort.
const TURNOVER: u32 = 3;
const COHORTS: u32 = 4;

fn reading(member: u32, round: u32) -> u32 {
    member * 100 + round % 97
}

struct Soak {
    site: Site,
    url: String,
    choices: blake3::OutputReader,
    /// Each party's command and process.
    parties: BTreeMap<String, (String, Process)>,
    members: Vec<u32>,
    kills: u32,
    /// Whether members can do without their journals.
    is_pads: bool,
    /// How often a member has been made to forget.
    losses: u32,
}

impl Soak {
    fn below(&mut self, bound: usize) -> usize {
        let mut bytes = [0; 4];
        self.choices.fill(&mut bytes);
        u32::from_le_bytes(bytes) as usize % bound
    }

    fn start(&mut self, party: &str, command: &str) {
        self.parties.remove(party);
        let process = self.site.spawn(&format!("exec hushsum {command} 2>> {party}.log"));
        self.parties.insert(party.into(), (command.into(), process));
    }

    fn start_keeper(&mut self, name: &str, cohort: &str) {
        self.start(name, &format!("keeper {cohort}/invitation --identity {name}.id --poll 200ms"));
    }

    fn admit(&mut self, cohort: &str, members: impl Iterator<Item = u32> + Clone) {
        fs::write(self.site.path("names"), members.clone().map(|m| format!("m{m}\n")).collect::<String>())
            .unwrap();
        self.insist(&format!("admit {cohort}/cohort.toml --new names --owner owner.id -o in"));
        for m in members {
            append(&self.site, &format!("m{m}.csv"), "");
            let command = format!("member in/m{m}.invitation --dir m{m} --exact --follow m{m}.csv");
            self.start(&format!("m{m}"), &command);
            self.members.push(m);
        }
    }

    /// A party may only stop if the service was away when it first needed it. A supervisor then starts it again.
    fn supervise(&mut self) {
        for party in self.parties.keys().cloned().collect::<Vec<_>>() {
            let (command, process) = self.parties.get_mut(&party).unwrap();
            if process.child.try_wait().unwrap().is_some() {
                let (command, log) = (command.clone(), self.log(&party));
                let last = log.rsplit("error: ").next().unwrap();
                assert!(
                    last.starts_with("cannot reach") || last.contains("in use"),
                    "{party} stopped: {log}"
                );
                self.start(&party, &command);
            }
        }
    }

    fn log(&self, party: &str) -> String {
        fs::read_to_string(self.site.path(&format!("{party}.log"))).unwrap_or_default()
    }

    /// Kills a party and starts it again.
    fn kill_one(&mut self) {
        let pause = self.below(80);
        sleep(Duration::from_millis(pause as u64));
        self.supervise();
        let first_letter = ["s", "k", "k", "k", "m", "m", "m", "m", "m", "m"][self.below(10)];
        let kind: Vec<_> = self.parties.keys().filter(|it| it.starts_with(first_letter)).cloned().collect();
        let party = &kind[self.below(kind.len())];
        if self.is_pads && first_letter == "m" {
            self.harm_journals(party);
        }
        self.restart(party);
        // Others go on running without theirs.
        if self.is_pads {
            let member = self.below(self.members.len());
            self.harm_journals(&format!("m{}", self.members[member]));
        }
    }

    /// Deletes, cuts, damages or puts back each journal in a member's folder, or else copies it for later.
    fn harm_journals(&mut self, party: &str) {
        let files =
            fs::read_dir(self.site.path(party)).into_iter().flatten().flatten().map(|file| file.path());
        for journal in files.filter(|path| path.extension().is_some_and(|it| it == "journal")) {
            let (mut bytes, copy) = (fs::read(&journal).unwrap(), journal.with_added_extension("old"));
            let at = self.below(bytes.len() + 1);
            match self.below(5) {
                0 => fs::remove_file(&journal).unwrap(),
                1 => fs::write(&journal, &bytes[..at]).unwrap(),
                2 if at < bytes.len() => {
                    bytes[at] ^= 1;
                    fs::write(&journal, &bytes).unwrap();
                }
                _ if copy.exists() => fs::rename(&copy, &journal).unwrap(),
                _ => {
                    fs::write(&copy, &bytes).unwrap();
                    continue;
                }
            }
            self.losses += 1;
        }
    }

    /// Puts some folders back as they were at the first call, and waits until all are in this cohort again.
    fn restore_folders(&mut self, id: &str) {
        for m in self.members.clone().into_iter().filter(|m| m % 10 == 5) {
            let (command, _) = self.parties.remove(&format!("m{m}")).unwrap();
            let script =
                format!("if [ -e old{m} ]; then rm -r m{m}; cp -a old{m} m{m}; else cp -a m{m} old{m}; fi");
            self.site.exits(0, &script);
            self.start(&format!("m{m}"), &command);
        }
        self.wait_until(|soak| soak.all_have_joined(id));
    }

    /// Runs a command until it succeeds, and kills its first try.
    fn insist(&mut self, command: &str) {
        let (first, pause) = (self.site.spawn(&format!("exec hushsum {command}")), self.below(150));
        sleep(Duration::from_millis(pause as u64));
        drop(first);
        self.kills += 1;
        eventually(|| {
            let mut process = self.site.spawn(&format!("exec hushsum {command}"));
            let is_done = process.wait().success();
            assert!(is_done || process.err().contains("cannot reach"), "{command}: {}", process.err());
            is_done.then_some(())
        });
    }

    fn wait_until(&mut self, is_so: impl Fn(&Soak) -> bool) {
        eventually(|| {
            self.supervise();
            sleep(Duration::from_millis(300));
            is_so(self).then_some(())
        });
    }

    /// Whether every member lists this cohort as joined.
    fn all_have_joined(&self, id: &str) -> bool {
        self.members.iter().all(|m| {
            let mut files = fs::read_dir(self.site.path(&format!("m{m}"))).into_iter().flatten().flatten();
            files.any(|file| fs::read_to_string(file.path()).is_ok_and(|text| text.contains(id)))
        })
    }

    /// Publishes the next cohort, and waits until every member has joined it.
    fn renew(&mut self, number: u32, rounds: u32) {
        let next = format!("c{}", number + 1);
        let change = if number == 1 { "--replace-keeper k1 k5.pub" } else { "" };
        self.insist(&format!(
            "renew c{number}/cohort.toml {next} --owner owner.id --rounds {rounds} {change}"
        ));
        let id = id_of(&self.site, &next);
        if number == 1 {
            self.start_keeper("k5", &next);
            for name in ["k2", "k3", "k4"] {
                self.insist(&format!("keeper c0/invitation --identity {name}.id --vouch {id}"));
            }
        }
        // An idle member asks for news only once a minute, or when it starts.
        for m in self.members.clone() {
            let party = format!("m{m}");
            self.start(&party, &self.parties[&party].0.clone());
        }
        self.wait_until(|soak| soak.all_have_joined(&id));
        let first = format!("m{}", self.members[0]);
        self.restart(&first);
    }

    fn restart(&mut self, party: &str) {
        self.start(party, &self.parties[party].0.clone());
        self.kills += 1;
    }

    /// How many readings of these rounds no agent has sent, once all are sent or none has been for a minute.
    fn never_sent(&mut self, tap: &Tap, rounds: Range<u32>) -> usize {
        let left = || {
            let masks = tap.0.lock().unwrap();
            let sent = masks.keys().filter(|mask| mask.0 == "report" && rounds.contains(&mask.3)).count();
            (MEMBERS as usize * rounds.len()).saturating_sub(sent)
        };
        let (mut fewest, mut since) = (left(), Instant::now());
        while fewest > 0 && since.elapsed() < Duration::from_secs(60) {
            self.supervise();
            sleep(Duration::from_millis(300));
            if left() < fewest {
                (fewest, since) = (left(), Instant::now());
            }
        }
        fewest
    }

    fn replace_members(&mut self, cohort: &str, round: u32) {
        let newest = *self.members.iter().max().unwrap();
        for _ in 0..TURNOVER {
            let index = self.below(self.members.len());
            let (leaver, url) = (self.members.remove(index), self.url.clone());
            self.insist(&format!(
                "leave {cohort}/cohort.toml --identity owner.id --member m{leaver} --from-round {round} --server {url}"
            ));
        }
        self.admit(cohort, newest + 1..=newest + TURNOVER);
    }

    fn sums(&self, id: &str) -> Vec<(u32, u32, String)> {
        let page = Client::new(&self.url).unwrap().with_token(TOKEN).results(id, 0);
        let results = page.map(|page| page.results).unwrap_or_default();
        results.iter().map(|it| (it.round, it.members, it.estimates[0].value.unwrap().to_string())).collect()
    }
}

impl Drop for Soak {
    /// A failure shows where each party had got to.
    fn drop(&mut self) {
        for party in self.parties.keys().filter(|_| std::thread::panicking()) {
            let log = self.log(party);
            let lines: Vec<_> = log.lines().collect();
            eprintln!("{party}:\n  {}", lines[lines.len().saturating_sub(6)..].join("\n  "));
        }
    }
}

#[test]
#[ignore = "takes minutes"]
fn no_report_is_lost_or_counted_twice_and_no_mask_serves_twice() {
    let kills: u32 = setting("SOAK_KILLS").map_or(100, |kills| kills.parse().unwrap());
    let seed = setting("SOAK_SEED").unwrap_or_default();
    let scheme = setting("SOAK_SCHEME").unwrap_or("pads".into());
    let rounds = (kills / COHORTS / 10).max(4);
    let ((listener, front), (_, back)) = (reserve(), reserve());
    let (url, tap) = (format!("http://{front}"), Tap::between(listener, back.clone()));
    let choices = blake3::Hasher::new().update(seed.as_bytes()).finalize_xof();
    let (site, is_pads, (parties, members)) = (Site::new(), scheme == "pads", Default::default());
    let mut soak = Soak { site, url, choices, parties, members, kills: 0, is_pads, losses: 0 };
    soak.site.exits(
        0,
        &format!(
            "for party in owner server k1 k2 k3 k4 k5; do hushsum identity $party; done
             hushsum init c0 --owner owner.id --aggregator server.pub --keeper k1.pub --keeper k2.pub --keeper k3.pub \
                 --keeper k4.pub --threshold 3 --members 80 --quorum {MEMBERS} --range 0..10000 --precision 1 --mechanism none \
                 --scheme {scheme} --rounds {rounds} --server {}
             hushsum join c0/cohort.toml --identity server.id --invitation c0/invitation -o server.key",
            soak.url
        ),
    );
    soak.start("server", &format!("serve --key server.key --listen {back} --grace 1s"));
    ["k1", "k2", "k3", "k4"].iter().for_each(|name| soak.start_keeper(name, "c0"));
    soak.admit("c0", 1..=MEMBERS);

    let mut expected = Vec::new();
    for number in 0..COHORTS {
        let (cohort, first) = (format!("c{number}"), number * rounds);
        let id = id_of(&soak.site, &cohort);
        if number == 2 {
            soak.parties.remove("k1");
        }
        let mut sums = Vec::new();
        for round in first..first + rounds {
            if round == first + rounds / 2 {
                soak.replace_members(&cohort, round);
            }
            if round == first + rounds * 3 / 4 && number + 1 < COHORTS {
                soak.renew(number, rounds);
            }
            for &m in &soak.members {
                append(&soak.site, &format!("m{m}.csv"), &format!("{round},{}\n", reading(m, round)));
            }
            sums.push((
                round,
                MEMBERS,
                soak.members.iter().map(|&m| reading(m, round)).sum::<u32>().to_string(),
            ));
            let due = (kills * (round + 1)).div_ceil(COHORTS * rounds).max(soak.kills + 2);
            while soak.kills < due {
                soak.kill_one();
            }
        }
        assert_eq!(soak.never_sent(&tap, first..first + rounds), 0, "readings of {cohort} were never sent");
        soak.wait_until(|soak| soak.sums(&id).len() == sums.len());
        for m in soak.members.iter().step_by(10) {
            let last = first + rounds - 1;
            let again = format!("echo {last},7 | hushsum member in/m{m}.invitation --dir m{m} --exact");
            // A member that has forgotten the round sends it again, and learns that the first stands.
            let (status, or_else) = if is_pads { (0, "|| [ $? = 3 ]") } else { (3, "") };
            assert!(soak.site.exits(status, &format!("{again} {or_else}")).1.contains("0 reports sent"));
        }
        if is_pads && number + 1 < COHORTS {
            soak.restore_folders(&id_of(&soak.site, &format!("c{}", number + 1)));
        }
        expected.push((id, sums));
    }

    for (id, sums) in &expected {
        assert_eq!(&soak.sums(id), sums);
    }
    let masks = tap.0.lock().unwrap();
    let mut second_reports = 0;
    for (&(noun, ..), messages) in masks.iter() {
        if noun == "report" {
            let nonce = |bytes: &Vec<u8>| Report::from_bytes(bytes).unwrap().stamp().map(|stamp| stamp.nonce);
            let nonces: HashSet<_> = messages.iter().map(nonce).collect();
            assert_eq!(nonces.len(), messages.len(), "a mask served twice");
            second_reports += messages.len() - 1;
        } else {
            let last = messages.iter().filter(|bytes| Answer::from_bytes(bytes).unwrap().is_last());
            assert!(last.count() <= 1, "a keeper answered two requests");
        }
    }
    assert_eq!(second_reports > 0, is_pads);
    let count = |noun| masks.keys().filter(|mask| mask.0 == noun).count() as u32;
    assert_eq!(count("report"), MEMBERS * COHORTS * rounds);
    let answered: HashSet<_> = masks.keys().filter(|mask| mask.0 == "answer").map(|mask| mask.3).collect();
    assert_eq!(answered.len() as u32, COHORTS * rounds);
    assert!(soak.parties.keys().all(|party| !soak.log(party).contains("panicked")));
    let (kills, losses, reports, sums) = (soak.kills, soak.losses, count("report"), answered.len());
    println!(
        "{kills} kills, {losses} journals harmed, {reports} reports, {second_reports} second ones, {sums} exact sums"
    );
}
