//! The member's rules against scripted replies and a clock that the test sets.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hushsum::budget::{Consent, Series};
use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberError;
use hushsum::plan::SchemeName;
use hushsum::setup::Parties;
use hushsum::units::{Clock, Interval};
use hushsum::{
    Cohort, Identity, Invitation, Journal, Keeper, KeeperTerms, Member, Owner, Privacy, Seed, Setup,
    Statistic, Terms, Ticket,
};
use hushsum_client::api::{Code, Problem, Refusal};
use hushsum_client::rules::{
    Action, Fate, Flushed, Follower, Goal, Membership, Now, Replies, Reply, Rules, Trouble,
};
use hushsum_client::{Backoff, ClientError};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::json;

const HOUR: i64 = 3_600_000;
/// The numbers of the parties' identities.
const OWNER: u8 = 0;
const MEMBER: u8 = 9;
const KEEPERS: [u8; 2] = [2, 3];

fn party(number: u8) -> Identity {
    Identity::new(&number.to_string(), Seed::new([number; 32])).unwrap()
}

/// A cohort whose members need their journals.
fn cohort(first_round: u32, epsilon: f64, keepers: [u8; 2], follows: Option<&Cohort>) -> Cohort {
    cohort_with(SchemeName::Rlwe, first_round, epsilon, keepers, follows)
}

/// A cohort of four hourly rounds, the first of which is this many hours into 1970.
fn cohort_with(
    scheme: SchemeName,
    first_round: u32,
    epsilon: f64,
    keepers: [u8; 2],
    follows: Option<&Cohort>,
) -> Cohort {
    let mut terms = Terms::new(20, 4, Statistic::Sum("0..5".parse().unwrap()), Privacy::PerRound(epsilon));
    // A successor has the coordinates of the cohort before it.
    (terms.scheme, terms.count_clamped) = (Some(scheme), Some(false));
    terms.clock = Some(Clock::new(Timestamp::UNIX_EPOCH, Interval::Seconds(3600), TimeZone::UTC));
    (terms.first_round, terms.setup) = (first_round, Setup::Keepers(KeeperTerms::new(2)));
    let mut parties = Parties::new(party(1).public());
    parties.keepers = keepers.map(|number| party(number).public()).into();
    let series = follows.map(|first| *first.series());
    party(OWNER).found_unchecked(terms.plan().unwrap(), &parties, series, Seed::new([7; 32])).unwrap()
}

fn owner(cohort: &Cohort) -> Owner {
    Owner::new(&party(OWNER), cohort, Journal::in_memory()).unwrap()
}

fn membership(cohort: &Cohort, invitation: &Invitation) -> Membership {
    let member = Member::new(party(MEMBER).join_as_member(cohort, invitation).unwrap(), Journal::in_memory());
    Membership::new(&member.unwrap(), party(MEMBER).enrolment(cohort, invitation).ok())
}

fn body(document: serde_json::Value) -> Reply {
    Ok(document.to_string().into())
}

fn news(successors: &[&Cohort], vouchers: &[String]) -> Reply {
    let successors: Vec<_> = successors.iter().map(|cohort| cohort.id().to_string()).collect();
    body(json!({ "now": 0, "skew": 60_000, "successors": successors, "vouchers": vouchers }))
}

fn record() -> Reply {
    body(json!({ "reports": [], "waiting": [], "settled": [] }))
}

fn receipt() -> Reply {
    body(json!({ "stored": 1, "repeated": 0, "refused": [] }))
}

fn problem(code: Code) -> Reply {
    Err(ClientError::Refused(Problem::new(code, "no").into()))
}

fn file(cohort: &Cohort) -> Reply {
    Ok(cohort.to_bytes())
}

fn invitation(cohort: &Cohort) -> Reply {
    Ok(owner(cohort).admit(&[party(MEMBER).public()]).unwrap()[0].to_string().into())
}

fn refusal(code: Code) -> Refusal {
    Refusal { index: 0, code, detail: None }
}

/// A member that has joined its first cohort, with no storage but these fields.
struct Scripted {
    rules: Rules,
    first: Cohort,
    series: Series,
    /// The time by both of its clocks.
    time: i64,
    is_stale: bool,
    /// What the service says of the next report.
    refusal: Option<Refusal>,
    /// The steps of the last exchange, each as a word.
    steps: String,
}

impl Scripted {
    fn new(budget: Option<f64>) -> Scripted {
        let (first, mut consent) = (cohort(0, 1.0, KEEPERS, None), Consent::default());
        consent.budget = budget;
        let ticket: Ticket = owner(&first).invite(&[MEMBER.to_string()], None).unwrap().remove(0);
        let memberships = vec![membership(&first, &ticket.redeem(&party(MEMBER)).unwrap())];
        let follower = Follower::new(ticket, Arc::new(party(MEMBER)), consent, vec![*first.id()]);
        let rules = Rules::new("http://localhost", first.clone(), memberships, Some(follower));
        let series = Series::new(&first, 0.0);
        Scripted { rules, first, series, time: 0, is_stale: false, refusal: None, steps: String::new() }
    }

    fn now(&self) -> Now {
        Now { wall: self.time, steady: self.time }
    }

    /// Runs an exchange, which must use up the replies.
    fn run<const N: usize>(&mut self, goal: Goal, replies: [Reply; N]) -> Result<&str, ClientError> {
        let (mut replies, now) = (VecDeque::from(replies), self.now());
        self.rules.begin(goal, now);
        self.steps.clear();
        loop {
            let (step, outcome) = match self.rules.next_action() {
                Action::Call(request) => {
                    let is_word = |part: &&str| part.len() > 2 && part.len() < 20;
                    let route = request.path.split('/').rfind(is_word).unwrap().to_owned();
                    assert_eq!(request.credential.is_some(), route == "reported");
                    (route, self.rules.replied(replies.pop_front().expect(&self.steps), now))
                }
                Action::CheckJournal(cohort, _) => {
                    let stale = FileError::at(Path::new("journal"))(FileFault::StaleJournal(0));
                    let checked =
                        if self.is_stale && cohort == *self.first.id() { Err(stale) } else { Ok(()) };
                    ("check".into(), self.rules.journal_checked(checked))
                }
                Action::Weigh(successor, _) => {
                    let mut series = self.series.clone();
                    series.follow(&successor, self.is_stale);
                    self.rules.weighed(Ok(series));
                    ("weigh".into(), Ok(()))
                }
                Action::Join(successor, joined, _) => {
                    self.series.follow(&successor, self.is_stale);
                    self.rules.joined(membership(&successor, &joined.invitation), None);
                    ("join".into(), Ok(()))
                }
                Action::Send => {
                    let mut flushed = Flushed::default();
                    flushed.count(self.refusal.take());
                    self.rules.sent(&flushed);
                    ("send".into(), Ok(()))
                }
                Action::Done => break,
            };
            self.steps += &(step + " ");
            outcome?;
        }
        assert!(replies.is_empty(), "{}", self.steps);
        Ok(self.steps.trim())
    }

    fn why_not(&self, round: u32) -> String {
        self.rules.refusal(round, self.now()).map(|refusal| refusal.to_string()).unwrap_or_default()
    }
}

#[test]
fn a_member_enrols_and_compares_once_and_asks_for_news_once_a_second() {
    let mut member = Scripted::new(None);
    let steps = member.run(Goal::Flush, [news(&[], &[]), problem(Code::NotEnrolled), receipt(), record()]);
    assert_eq!(steps.unwrap(), "news reported notices reported check send");
    member.time += 999;
    assert_eq!(member.run(Goal::Flush, []).unwrap(), "send");
    member.time += 1;
    assert_eq!(member.run(Goal::Flush, [news(&[], &[])]).unwrap(), "news send");
}

#[test]
fn nothing_is_sent_until_the_journal_has_agreed() {
    let mut member = Scripted::new(None);
    member.run(Goal::News, [news(&[], &[])]).unwrap();
    let damaged = body(json!({ "reports": [{ "round": 0, "digest": "00" }], "waiting": [], "settled": [] }));
    for reply in [problem(Code::NotFound), problem(Code::Unauthorized), Ok("<p>Welcome".into()), damaged] {
        assert!(member.run(Goal::Flush, [reply]).is_err());
        assert_eq!(member.steps, "reported ");
    }
    assert!(
        member.run(Goal::Flush, [problem(Code::NotEnrolled), receipt(), problem(Code::NotEnrolled)]).is_err()
    );
    member.is_stale = true;
    assert!(matches!(member.run(Goal::Flush, [record()]), Err(ClientError::File(_))));
    // A successor is looked at all the same, but a journal that has failed lets nothing leave.
    let successor = cohort(4, 1.0, KEEPERS, Some(&member.first));
    member.time += 1000;
    let replies = [news(&[&successor], &[]), record(), file(&successor), invitation(&successor), record()];
    assert!(matches!(member.run(Goal::Flush, replies), Err(ClientError::File(_))));
    assert_eq!(member.steps, "news reported check cohort.toml invitations weigh reported check ");
}

#[test]
fn a_failed_journal_is_given_up_for_a_pads_successor_which_compares_nothing() {
    let mut member = Scripted::new(Some(8.5));
    member.is_stale = true;
    let successor = cohort_with(SchemeName::Pads, 2, 1.0, KEEPERS, Some(&member.first));
    let replies = [
        news(&[&successor], &[]),
        record(),
        file(&successor),
        invitation(&successor),
        news(&[], &[]),
        problem(Code::NotEnrolled),
        receipt(),
        record(),
    ];
    assert_eq!(
        member.run(Goal::Flush, replies).unwrap(),
        "news reported check cohort.toml invitations weigh join news reported notices reported send"
    );
    let cohorts: Vec<_> = member.rules.memberships().iter().map(|it| it.cohort.id()).collect();
    assert_eq!(cohorts, [successor.id()]);
}

#[test]
fn a_receipt_accounts_for_each_report_once() {
    let read = |outranked: &[usize], refused: &[usize]| {
        let outranked: Vec<_> = outranked.iter().map(|at| json!({ "index": at, "revision": 0 })).collect();
        let refused: Vec<_> = refused.iter().map(|at| json!({ "index": at, "code": "late" })).collect();
        let receipt = json!({ "stored": 1, "repeated": 0, "outranked": outranked, "refused": refused });
        Replies("http://localhost").receipt(body(receipt), 3).is_ok()
    };
    assert!(read(&[0], &[2]) && read(&[1, 2], &[]));
    assert!(!read(&[0], &[]) && !read(&[1], &[1]) && !read(&[2, 1], &[]) && !read(&[3], &[0]));
}

#[test]
fn a_conflict_has_the_journal_compared_again_before_more_is_sent() {
    let mut member = Scripted::new(None);
    member.refusal = Some(refusal(Code::Conflict));
    let steps = member.run(Goal::Flush, [news(&[], &[]), record(), problem(Code::Unavailable)]);
    assert_eq!(steps.unwrap(), "news reported check send reported");
    assert_eq!(member.run(Goal::Flush, [record()]).unwrap(), "reported check send");
}

#[test]
fn a_successor_is_joined_after_the_comparison_and_within_the_budget() {
    let mut member = Scripted::new(Some(8.5));
    let [second, third] = [4, 8].map(|round| cohort(round, 1.0, KEEPERS, Some(&member.first)));
    let replies = [
        news(&[&second, &third], &[]),
        record(),
        file(&second),
        invitation(&second),
        news(&[&third], &[]),
        problem(Code::NotEnrolled),
        receipt(),
        record(),
        file(&third),
        invitation(&third),
    ];
    assert_eq!(
        member.run(Goal::Flush, replies).unwrap(),
        "news reported check cohort.toml invitations weigh join \
         news reported notices reported check cohort.toml invitations weigh send"
    );
    let cohorts = [3, 4].map(|round| *member.rules.membership_of(round).unwrap().cohort.id());
    assert_eq!(cohorts, [*member.first.id(), *second.id()]);
    assert!(member.why_not(7).is_empty() && member.why_not(8).contains("it has accepted 8.5"));
    assert_eq!(member.rules.take_events().len(), 2);
    // An obstacle is told of once, and a cohort is fetched once.
    member.run(Goal::News, [news(&[&third], &[]), invitation(&third)]).unwrap();
    assert!(member.rules.take_events().is_empty());
}

#[test]
fn less_noise_and_a_missing_invitation_stop_a_member_and_a_strangers_cohort_does_not() {
    let mut member = Scripted::new(Some(100.0));
    let (unrelated, less_private) =
        (cohort(1, 1.0, KEEPERS, None), cohort(2, 2.0, KEEPERS, Some(&member.first)));
    let uninvited = cohort(3, 1.0, KEEPERS, Some(&member.first));
    let replies = [
        news(&[&unrelated, &less_private, &uninvited], &[]),
        record(),
        file(&unrelated),
        file(&less_private),
        file(&uninvited),
        problem(Code::NotFound),
        problem(Code::NotFound),
    ];
    member.run(Goal::News, replies).unwrap();
    assert_eq!(member.why_not(1), "");
    assert!(member.why_not(2).contains("how privately") && member.why_not(3).contains("no invitation"));
    assert_eq!(member.rules.latest().id(), member.first.id());
}

#[test]
fn other_keepers_need_a_panel_of_vouchers() {
    let mut member = Scripted::new(None);
    let (first, successor) = (member.first.clone(), cohort(0, 1.0, [2, 4], Some(&member.first)));
    let vouchers = KEEPERS.map(|number| {
        let key = party(number).join_as_keeper(&first, &first.invitation()).unwrap();
        hex::encode(Keeper::new(key, Journal::in_memory()).unwrap().vouch(&successor).unwrap().as_bytes())
    });
    let twice = [vouchers[0].clone(), vouchers[0].clone()];
    member.run(Goal::News, [news(&[&successor], &twice), record(), file(&successor)]).unwrap();
    assert!(member.why_not(0).contains("only 1 of the present ones"));
    let steps =
        member.run(Goal::News, [news(&[&successor], &vouchers), invitation(&successor), news(&[], &[])]);
    assert_eq!(steps.unwrap(), "news invitations weigh join news");
    assert_eq!(member.why_not(0), "");
}

#[test]
fn a_round_that_the_clocks_disagree_about_is_not_used_up() {
    let mut member = Scripted::new(None);
    member.time = 2 * HOUR;
    member.run(Goal::News, [news(&[], &[])]).unwrap();
    let is_ahead =
        |round| matches!(member.rules.refusal(round, member.now()), Some(MemberError::ClockAhead { .. }));
    assert_eq!([0, 1, 2, 3].map(is_ahead), [false, true, true, false]);
    // The service's clock has run on by two hours, and the local one has been set back to the start.
    let now = Now { wall: 0, steady: 4 * HOUR };
    assert_eq!([0, 1].map(|round| member.rules.lag(round, now)), [Some(7140), None]);
}

#[test]
fn only_a_receipt_drops_a_report_and_what_is_kept_is_tried_again() {
    let (mut flushed, mut backoff) = (Flushed::default(), Backoff::seeded(1));
    let fates =
        [Code::TooEarly, Code::UnknownCohort, Code::Late].map(|code| flushed.count(Some(refusal(code))));
    assert_eq!(fates, [Fate::Kept, Fate::Kept, Fate::Refused]);
    let early = Trouble::after(Ok(flushed), &mut backoff).unwrap().unwrap();
    assert!(!early.holds_up_all && !early.may_pass_soon());

    let replies = Replies("http://localhost");
    assert!(replies.receipt(problem(Code::Late), 1).is_err() && replies.receipt(receipt(), 2).is_err());
    let deferred = replies.failure(429, "Too Many Requests", Some(Duration::from_hours(24)), b"");
    let busy = Trouble::after(Err(deferred), &mut backoff).unwrap().unwrap();
    assert!(busy.holds_up_all && busy.may_pass_soon() && busy.wait.as_secs() == 900);

    let lost = FileError::at(Path::new("journal"))(FileFault::LostJournal);
    assert!(Trouble::after(Err(lost.into()), &mut backoff).is_err());
    assert!(Trouble::after(Ok(Flushed::default()), &mut backoff).unwrap().is_none());
}
