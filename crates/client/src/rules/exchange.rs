//! The order of a member's steps. It sends nothing until each journal that guards a mask is known to be current.

use hushsum::Cohort;
use hushsum::budget::Series;
use hushsum::error::{FileError, FileFault};
use hushsum::member::MemberError;
use hushsum::wire::CohortId;

use super::action::Action;
use super::clock::{Now, ServiceClock};
use super::following::{Follower, Obstacle};
use super::membership::{Comparison, Membership};
use super::reply::{Replies, Reply, Request};
use super::retry::Flushed;
use crate::api::{Code, News};
use crate::error::ClientError;

/// How many of a series' latest cohorts a member can still report to. It also keeps those back to the last one
/// that it has reported to, however many successors wait.
pub(crate) const KEPT_COHORTS: usize = 8;

/// What an exchange with the service is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// To learn the service's time, and follow successors for as long as the member may.
    News,
    /// To do that unless it has just been done, and then send the reports that wait.
    Flush,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    AskForNews,
    Follow,
    Compare,
    /// Reports were sent, and a refusal has put the journals in doubt.
    CompareAgain,
    Done,
}

/// A member's rules. [Begin](Rules::begin) an exchange, then carry out each [next action](Rules::next_action).
///
/// An error ends the exchange, and the caller may give one up at any step. Only one runs at a time.
pub struct Rules {
    url: String,
    /// The latest cohorts, in order.
    memberships: Vec<Membership>,
    /// The last cohort that it has joined, even if its journal has failed.
    latest: Cohort,
    follower: Option<Follower>,
    obstacles: Vec<Obstacle>,
    clock: Option<ServiceClock>,
    events: Vec<String>,
    goal: Goal,
    phase: Phase,
}

/// The exchange with the service.
impl Rules {
    /// For a member of the service at `url`. Without a follower, it stays in its cohorts.
    pub fn new(url: &str, latest: Cohort, memberships: Vec<Membership>, follower: Option<Follower>) -> Rules {
        let (obstacles, clock, events) = Default::default();
        let (url, goal, phase) = (url.into(), Goal::News, Phase::Done);
        Rules { url, memberships, latest, follower, obstacles, clock, events, goal, phase }
    }

    /// Begins an exchange.
    pub fn begin(&mut self, goal: Goal, now: Now) {
        let has_news = goal == Goal::Flush && self.clock.is_some_and(|clock| clock.is_fresh(now));
        (self.goal, self.phase) = (goal, if has_news { Phase::Compare } else { Phase::AskForNews });
        self.restart_comparisons();
    }

    /// What to do next. It stays the same until its outcome has been handed in.
    pub fn next_action(&mut self) -> Action {
        let comparing = self.memberships.iter().find_map(Membership::next_action);
        match self.phase {
            Phase::AskForNews => Action::Call(Request::get(self.latest.id(), "news")),
            // What is handed over must be what was really reported, so the comparison comes first.
            Phase::Follow => {
                let following = comparing.or_else(|| self.follower.as_mut()?.next_action(&self.latest));
                following.unwrap_or_else(|| {
                    self.end_news();
                    self.next_action()
                })
            }
            Phase::Compare => comparing.unwrap_or(Action::Send),
            Phase::CompareAgain => comparing.unwrap_or(Action::Done),
            Phase::Done => Action::Done,
        }
    }

    /// Takes the outcome of [`Action::Call`].
    pub fn replied(&mut self, reply: Reply, now: Now) -> Result<(), ClientError> {
        let replies = Replies(&self.url);
        let read = match (being_compared(&mut self.memberships), &mut self.follower) {
            _ if self.phase == Phase::AskForNews => {
                replies.record(reply).map(|news| self.take_news(&news, now))
            }
            (Some(membership), _) => membership.replied(replies, reply),
            (None, Some(follower)) => follower.replied(replies, reply),
            (None, None) => Ok(()),
        };
        read.or_else(|error| match std::mem::replace(&mut self.phase, Phase::Done) {
            // The reports have been dealt with, and the comparison stays due.
            Phase::CompareAgain => Ok(()),
            _ => Err(error),
        })
    }

    /// Takes the outcome of [`Action::CheckJournal`].
    ///
    /// A member that has gone on to `pads` gives up a cohort whose journal has failed. After this and after
    /// [`Rules::joined`], that is missing from its [memberships](Rules::memberships), and its reports must not be sent.
    pub fn journal_checked(&mut self, checked: Result<(), FileError>) -> Result<(), ClientError> {
        let comparison = match checked {
            Ok(()) => Comparison::Agreed,
            // A successor is the way on from such a journal, at the cost of its cohort's whole budget.
            Err(error) if self.phase == Phase::Follow && is_forgetful(&error) => Comparison::Failed,
            Err(error) if self.latest.plan().keepers_check() && is_forgetful(&error) => Comparison::Failed,
            Err(error) => return Err(error.into()),
        };
        if let Some(membership) = being_compared(&mut self.memberships) {
            membership.comparison = comparison;
        }
        self.give_up_failed();
        Ok(())
    }

    /// Takes the outcome of [`Action::Weigh`]: all that the member would pay for since the last cohort that it has
    /// accepted, which may be this successor. Or else why it cannot join.
    pub fn weighed(&mut self, series: Result<Series, String>) {
        if let Some(follower) = &mut self.follower {
            follower.weighed(series);
        }
    }

    /// Takes the outcome of [`Action::Join`], or a successor that the member's storage shows it to have joined.
    /// `in_use` is the last cohort that it has reported to.
    pub fn joined(&mut self, membership: Membership, in_use: Option<CohortId>) {
        let (id, first) = (*membership.cohort.id(), membership.first_round);
        self.events.push(format!("following the successor {id} from round {first}"));
        self.follower.iter_mut().for_each(|follower| follower.joined.push(id));
        let in_use = self.memberships.iter().position(|old| Some(*old.cohort.id()) == in_use).unwrap_or(0);
        self.memberships.drain(..(self.memberships.len() + 1).saturating_sub(KEPT_COHORTS).min(in_use));
        (self.latest, self.obstacles, self.phase) =
            (membership.cohort.clone(), Vec::new(), Phase::AskForNews);
        self.memberships.push(membership);
        self.give_up_failed();
    }

    fn give_up_failed(&mut self) {
        if self.latest.plan().keepers_check() {
            for failed in self.memberships.extract_if(.., |it| it.comparison == Comparison::Failed) {
                let id = failed.cohort.id();
                self.events
                    .push(format!("no longer reporting to {id}, whose journal is lost or out of date"));
            }
        }
    }

    /// Takes the outcome of [`Action::Send`].
    pub fn sent(&mut self, flushed: &Flushed) {
        self.phase = Phase::Done;
        // Only a second copy of the key can have sent other bytes, and only a restored store forgets an enrolment.
        let mut refusals = flushed.refused.iter().chain(&flushed.kept);
        if refusals.any(|refusal| matches!(refusal.code, Code::Conflict | Code::NotEnrolled)) {
            self.memberships.iter_mut().for_each(|membership| membership.comparison = Comparison::Due);
            self.phase = Phase::CompareAgain;
        }
    }

    fn take_news(&mut self, news: &News, now: Now) {
        self.clock = Some(ServiceClock { time: news.now, skew: news.skew, heard: now });
        self.follower.iter_mut().for_each(|follower| follower.begin(news));
        if self.follower.is_none() || news.successors.is_empty() {
            self.end_news();
        } else {
            self.phase = Phase::Follow;
        }
    }

    /// No successor is left that the member may join.
    fn end_news(&mut self) {
        let obstacles = self.follower.as_mut().map_or(Vec::new(), |it| std::mem::take(&mut it.obstacles));
        for Obstacle { successor, first_round, reason } in
            obstacles.iter().filter(|it| !self.obstacles.contains(it))
        {
            self.events.push(format!(
                "not yet following the successor {successor}, from round {first_round}: {reason}"
            ));
        }
        self.obstacles = obstacles;
        self.phase = if self.goal == Goal::Flush { Phase::Compare } else { Phase::Done };
        self.restart_comparisons();
    }

    /// Only a journal that has agreed lets reports leave, so a comparison that failed or broke off is made again.
    fn restart_comparisons(&mut self) {
        for membership in self.memberships.iter_mut().filter(|it| it.comparison != Comparison::Agreed) {
            membership.comparison = Comparison::Due;
        }
    }
}

/// What the member knows between exchanges.
impl Rules {
    /// The cohorts that it can report to, in order.
    pub fn memberships(&self) -> &[Membership] {
        &self.memberships
    }

    /// The one that a round's report goes to.
    pub fn membership_of(&self, round: u32) -> Option<&Membership> {
        self.memberships.iter().rfind(|it| it.first_round <= round).or(self.memberships.first())
    }

    /// The last cohort that it has joined. Its first round may be still to come.
    pub fn latest(&self) -> &Cohort {
        &self.latest
    }

    /// What it has done about successors since the last call, in words for the user.
    pub fn take_events(&mut self) -> Vec<String> {
        std::mem::take(&mut self.events)
    }

    /// Why a round must not be used up: it is that of a successor which the member does not follow, or it has begun by
    /// the local clock and not by the service's.
    pub fn refusal(&self, round: u32, now: Now) -> Option<MemberError> {
        if let Some(obstacle) = self.obstacles.iter().rfind(|obstacle| obstacle.first_round <= round) {
            let (successor, reason) = (obstacle.successor.to_string(), obstacle.reason.clone());
            return Some(MemberError::Unfollowed { round, successor, reason });
        }
        self.clock?.lead(self.latest.plan(), round, now).map(|ahead| MemberError::ClockAhead { round, ahead })
    }

    /// The refusal for the first round of the last successor that it does not follow.
    pub fn last_obstacle(&self, now: Now) -> Option<MemberError> {
        self.refusal(self.obstacles.last()?.first_round, now)
    }

    /// For a caller that reports the round which is running: the seconds by which the local clock is behind, if that
    /// round is over at the service.
    pub fn lag(&self, round: u32, now: Now) -> Option<i64> {
        self.clock?.lag(self.latest.plan(), round, now)
    }

    /// Whether a round cannot be reported as things stand, so that it is worth asking for news first.
    pub fn must_ask(&self, round: u32, now: Now) -> bool {
        self.refusal(round, now).is_some() || round >= self.latest.plan().rounds().end
    }
}

fn being_compared(memberships: &mut [Membership]) -> Option<&mut Membership> {
    memberships.iter_mut().find(|it| !matches!(it.comparison, Comparison::Agreed | Comparison::Failed))
}

/// Whether a journal can no longer say what was sent.
pub(crate) fn is_forgetful(error: &FileError) -> bool {
    matches!(error.fault, FileFault::LostJournal | FileFault::StaleJournal(_) | FileFault::DamagedJournal(_))
}
