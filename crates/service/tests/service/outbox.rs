//! A member's report outlives a stop at any write, and any flipped bit.

use std::fs;
use std::path::{Path, PathBuf};

use hushsum::member::MemberError;
use hushsum::{Dealer, Journal, Member};
use hushsum_client::api::Code;
use hushsum_client::{Outbox, RemoteMember};

use crate::cohorts::{Reporting, dealt, terms};
use crate::rig::{Rig, Running};

struct Home {
    dealer: Dealer,
    service: Running,
    journal: PathBuf,
    outbox: PathBuf,
    _rig: Rig,
}

impl Home {
    /// The second of two members has reported zero for these many rounds.
    fn new(rounds: u32) -> Home {
        let (rig, dealer) = (Rig::new(), dealt(terms(2)));
        let service = rig.start(dealer.aggregator_key());
        service.store(&dealer.series(2, rounds, |_| 0));
        let [journal, outbox] = ["journal", "outbox"].map(|name| rig.folder().join(name));
        Home { dealer, service, journal, outbox, _rig: rig }
    }

    fn start(&self) -> RemoteMember {
        let member = Member::new(Reporting::member_key(&self.dealer, 1), Journal::at(&self.journal)).unwrap();
        RemoteMember::new(member, self.service.client.clone(), Outbox::at(&self.outbox).unwrap()).unwrap()
    }

    /// Has a member report 5, and fail at its last write. Gives the journal's length before that report.
    fn stop_at_the_rename(&self, member: &RemoteMember, round: u32) -> u64 {
        let hash = blake3::hash(self.dealer.report_of(1, round, 5).as_bytes()).to_hex();
        let obstacle = self.outbox.join(format!("{round:010}-{}.report", &hash[..16]));
        let before = len(&self.journal);
        fs::create_dir(&obstacle).unwrap();
        assert!(matches!(member.report(round, 5), Err(MemberError::Journal(_))));
        fs::remove_dir(&obstacle).unwrap();
        assert!(member.outbox().waiting().unwrap().is_empty());
        before
    }
}

fn len(file: &Path) -> u64 {
    file.metadata().unwrap().len()
}

#[test]
fn a_stop_at_any_write_leaves_the_round_unused_or_its_report_whole() {
    let home = Home::new(60);
    // The report cannot be written.
    let member = home.start();
    fs::remove_dir(&home.outbox).unwrap();
    assert!(matches!(member.report(0, 4), Err(MemberError::Journal(_))));
    let member = home.start();
    member.report(0, 5).unwrap();
    assert_eq!(member.flush().unwrap().sent, 1);

    // The last write fails, and the member goes on.
    let before = home.stop_at_the_rename(&member, 1);
    let record = (len(&home.journal) - before) as u32;
    assert_eq!(member.flush().unwrap().sent, 1);

    // It is killed with any part of the journal's record written: none, some or all.
    for written in 0..=record {
        let round = 2 + written;
        let before = home.stop_at_the_rename(&home.start(), round);
        fs::File::options()
            .write(true)
            .open(&home.journal)
            .unwrap()
            .set_len(before + u64::from(written))
            .unwrap();
        assert_eq!(Outbox::at(&home.outbox).unwrap().flush(&home.service.client).unwrap().sent, 0);
        let member = home.start();
        assert!(matches!(member.report(round, 6), Err(MemberError::SecondValue { .. })));
        assert_eq!(member.flush().unwrap().sent, 1);
    }
    (0..=2 + record).for_each(|round| assert_eq!(home.service.sum(round), (5.0, 2)));
    assert_eq!(fs::read_dir(&home.outbox).unwrap().count(), 0);
}

#[test]
fn a_draft_never_leaves_once_its_round_has_another_value() {
    let home = Home::new(1);
    let before = home.stop_at_the_rename(&home.start(), 0);
    fs::File::options().write(true).open(&home.journal).unwrap().set_len(before).unwrap();
    let mut other = Member::new(Reporting::member_key(&home.dealer, 1), Journal::at(&home.journal)).unwrap();
    other.report(0, 6).unwrap();
    assert_eq!(home.start().flush().unwrap().sent, 0);
    assert_eq!(fs::read_dir(&home.outbox).unwrap().count(), 0);
}

#[test]
fn any_flipped_bit_is_mended_and_worse_damage_costs_only_its_round() {
    let home = Home::new(2);
    home.start().report(0, 5).unwrap();
    let file = home.start().outbox().waiting().unwrap().remove(0);
    let sound = fs::read(&file).unwrap();
    for bit in 0..8 * sound.len() {
        let mut damaged = sound.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        fs::write(&file, damaged).unwrap();
        home.start();
        assert_eq!(fs::read(&file).unwrap(), sound, "bit {bit}");
    }
    for at in 0..sound.len() {
        let mut damaged = sound.clone();
        damaged[at] ^= 0xff;
        fs::write(&file, damaged).unwrap();
        let flushed = home.start().flush().unwrap();
        assert_eq!((flushed.sent, flushed.refused[0].code), (0, Code::Malformed), "byte {at}");
    }
    let member = home.start();
    assert!(matches!(member.report(0, None), Err(MemberError::SecondValue { .. })));
    [0, 1].into_iter().for_each(|round| member.report(round, 5).unwrap());
    assert_eq!(member.flush().unwrap().sent, 2);
    assert_eq!([0, 1].map(|round| home.service.sum(round)), [(5.0, 2); 2]);
}
