//! Nothing that was acknowledged is lost, and nothing counts twice.
//!
//! A sender repeats an upload until it is acknowledged, and never afterwards. A round needs every member, so one
//! lost report would keep it shut, and every reading is positive, so one counted twice would show in its sum.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::RwLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::thread;
use std::time::Duration;

use hushsum::{Dealer, Journal, Member, Message, Privacy, Seed, Statistic, Terms};
use hushsum_client::api::Code;
use hushsum_client::{Client, ClientError};

use crate::site::{Service, Site, eventually, fresh_name, psql, setting};

const SENDERS: u32 = 8;
const MEMBERS: u32 = 64;

fn reading(member: u32, round: u32) -> i64 {
    (member * 1000 + round % 997).into()
}

fn deal(site: &Site) -> Dealer {
    let terms = Terms::new(MEMBERS, 1_000_000, Statistic::Sum("0..100000".parse().unwrap()), Privacy::None);
    let dealer = Dealer::new(terms.plan().unwrap(), Seed::new([9; 32])).unwrap();
    fs::create_dir(site.path("c")).unwrap();
    dealer.aggregator_key().save(site.path("c/aggregator.key")).unwrap();
    dealer
}

fn members(dealer: &Dealer, numbers: impl Iterator<Item = u32>) -> Vec<Member> {
    numbers
        .map(|number| Member::new(dealer.member_key(number).unwrap(), Journal::in_memory()).unwrap())
        .collect()
}

fn reports(members: &mut [Member], round: u32) -> Vec<Message> {
    members
        .iter_mut()
        .map(|member| member.report(round, reading(member.number(), round)).unwrap().into())
        .collect()
}

/// Checks that exactly the first `rounds` are open, with the right sums.
fn check_sums(service: &Service, dealer: &Dealer, rounds: u32) {
    let (id, client) =
        (dealer.cohort().id().to_string(), service.client.clone().with_patience(Duration::from_secs(60)));
    let (mut found, mut next) = (Vec::new(), Some(0));
    eventually(|| client.overview(&id).unwrap().pending.iter().all(|it| it.missing.count > 0).then_some(()));
    while let Some(from) = next {
        let page = client.results(&id, from).unwrap();
        found.extend(
            page.results
                .iter()
                .map(|result| (result.round, result.members, result.estimates[0].value.unwrap())),
        );
        next = page.next;
    }
    let sum = |round| (1..=MEMBERS).map(|member| reading(member, round)).sum::<i64>().into();
    assert_eq!(found, (0..rounds).map(|round| (round, MEMBERS, sum(round))).collect::<Vec<_>>());
}

#[derive(Default)]
struct Load {
    replicas: RwLock<Vec<Client>>,
    /// The first round that nobody has begun, and the first that nobody may.
    begun: AtomicU32,
    end: AtomicU32,
    acknowledged: AtomicUsize,
    /// Reports that were committed, but whose first reply was lost.
    repeated: AtomicUsize,
}

impl Load {
    /// Sends some members' reports, round after round, alone or in batches.
    fn send(&self, mut members: Vec<Member>, batch_len: usize) {
        let mut attempts = batch_len;
        for round in (0..).take_while(|&round| round < self.end.load(SeqCst)) {
            self.begun.fetch_max(round + 1, SeqCst);
            for batch in reports(&mut members, round).chunks(batch_len) {
                let receipt = eventually(|| {
                    attempts += 1;
                    let client = self.replicas.read().map(|all| all[attempts % all.len()].clone()).unwrap();
                    client.send(batch).ok()
                });
                assert_eq!(receipt.refused, []);
                self.acknowledged.fetch_add(batch.len(), SeqCst);
                self.repeated.fetch_add(receipt.repeated, SeqCst);
            }
        }
    }

    fn wait_for(&self, more: usize) {
        let target = self.acknowledged.load(SeqCst) + more;
        eventually(|| (self.acknowledged.load(SeqCst) >= target).then_some(()));
    }
}

/// Lets the senders finish when the killing ends, however it ends.
struct Finish<'a>(&'a Load);

impl Drop for Finish<'_> {
    fn drop(&mut self) {
        self.0.end.store(self.0.begun.load(SeqCst) + 5, SeqCst);
    }
}

/// Kills each replica in turn under load, and runs `restart` before every fifth kill.
fn survives(replicas: usize, restart: Option<String>) {
    let (site, load) = (Site::new(), Load { end: u32::MAX.into(), ..Load::default() });
    let (dealer, kills) = (deal(&site), setting("KILLS").map_or(5, |kills| kills.parse().unwrap()));
    let mut services: Vec<Service> = (0..replicas).map(|_| site.serve("")).collect();
    *load.replicas.write().unwrap() = services.iter().map(|service| service.client.clone()).collect();
    let mut restarts = 0;
    thread::scope(|scope| {
        for sender in 0..SENDERS {
            let (load, members) =
                (&load, members(&dealer, (1..=MEMBERS).filter(|member| member % SENDERS == sender)));
            scope.spawn(move || load.send(members, 1 + sender as usize % 2 * 2));
        }
        let _finish = Finish(&load);
        for kill in 0..kills {
            load.wait_for(100 + kill * 37 % 100);
            if let Some(restart) = restart.as_ref().filter(|_| kill % 5 == 0) {
                site.exits(0, restart);
                restarts += 1;
                // The replicas that lived through it must recover by themselves.
                load.wait_for(100);
            }
            let victim = kill % replicas;
            services[victim].process.child.kill().unwrap();
            services[victim].process.wait();
            services[victim] = site.serve("");
            load.replicas.write().unwrap()[victim] = services[victim].client.clone();
        }
    });
    services.iter().for_each(|service| check_sums(service, &dealer, load.end.load(SeqCst)));
    let Load { acknowledged, repeated, end, .. } = load;
    eprintln!(
        "{kills} kills, {restarts} restarts: {acknowledged:?} reports in {end:?} rounds, {repeated:?} stored before their reply was lost"
    );
}

#[test]
fn killing_the_service_under_load_loses_nothing() {
    survives(1, None);
}

#[test]
fn nor_does_killing_two_replicas() {
    survives(2, None);
}

#[test]
#[ignore = "needs a PostgreSQL server, and HUSHSUM_TEST_POSTGRES_RESTART to restart it"]
fn nor_does_killing_two_replicas_and_their_database() {
    setting("POSTGRES").expect("HUSHSUM_TEST_POSTGRES is a server's URL");
    survives(
        2,
        Some(setting("POSTGRES_RESTART").expect("HUSHSUM_TEST_POSTGRES_RESTART restarts the server")),
    );
}

/// Takes up all the room on a file system.
fn fill(disk: &Path) -> PathBuf {
    let path = disk.join("ballast");
    let error = io::copy(&mut io::repeat(1).take(1 << 30), &mut File::create(&path).unwrap())
        .expect_err("the disk is small");
    assert_eq!(error.kind(), io::ErrorKind::StorageFull);
    path
}

/// Sends whole rounds until one fails, and gives its number.
fn send_until_full(service: &Service, members: &mut [Member], from: u32) -> u32 {
    let fails = |&round: &u32| match service.client.send(&reports(members, round)) {
        Ok(receipt) => {
            assert_eq!(receipt.refused, []);
            false
        }
        Err(ClientError::Refused(problem)) if problem.code == Code::Unavailable && problem.retry => true,
        Err(other) => panic!("{other}"),
    };
    (from..from + 5000).find(fails).expect("the disk fills")
}

#[test]
fn a_full_disk_gives_an_error_and_no_acknowledgement() {
    let (mut site, disk) = (Site::new(), setting("SMALL_DISK").map(PathBuf::from));
    let dealer = deal(&site);
    let (mut members, name) = (members(&dealer, 1..=MEMBERS), fresh_name());
    let before = match (&disk, setting("POSTGRES")) {
        (Some(disk), Some(_)) => {
            let folder = disk.join(&name).display().to_string();
            site.exits(0, &format!("install -d -o postgres {folder}"));
            psql(&site.store, &format!("CREATE TABLESPACE {name} LOCATION '{folder}'"));
            psql(
                &site.store,
                &format!(
                    "ALTER DATABASE {} SET default_tablespace = {name}",
                    site.store.rsplit('/').next().unwrap()
                ),
            );
            ""
        }
        (Some(disk), None) => {
            site.store = disk.join(&name).display().to_string();
            ""
        }
        // A limit on the size of files stands in for the disk.
        (None, _) => {
            site.store = "store.db".into();
            "trap '' XFSZ; ulimit -f 1000"
        }
    };
    let mut service = site.try_serve(before, "").unwrap();
    assert_eq!(service.client.send(&reports(&mut members, 0)).unwrap().stored, MEMBERS as usize);
    let ballast = disk.as_deref().map(fill);
    let mut failed = send_until_full(&service, &mut members, 1);
    service.process.says("the store failed");

    if let Some((disk, ballast)) = disk.zip(ballast) {
        // It recovers without a restart, and then the disk fills again.
        fs::remove_file(ballast).unwrap();
        assert_eq!(service.client.send(&reports(&mut members, failed)).unwrap().stored, MEMBERS as usize);
        let ballast = fill(&disk);
        failed = send_until_full(&service, &mut members, failed + 1);
        service.process.child.kill().unwrap();
        fs::remove_file(ballast).unwrap();
    }
    drop(service);
    check_sums(&site.serve(""), &dealer, failed);
}
