//! One member and its rules, with strings of bytes going in and out.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hushsum::budget::{Consent, Series};
use hushsum::error::{FileError, FileFault, SetupError};
use hushsum::member::MemberError;
use hushsum::{Cohort, Identity, Invitation, Journal, Member, Report, Seed, Ticket};
use hushsum_client::rules::{Action, Fate, Follower, Goal, Membership, Now, Replies, Reply, Request, Rules};
use hushsum_client::{ClientError, Flushed};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::failure::{Failure, Fields, coded, field, optional, parsed};
use crate::reports::{needs_journal, report};
use crate::terms::terms;

fn ticket(line: &[u8]) -> Result<(Ticket, String), Failure> {
    let fault = "this is not a member's invitation, or it is cut short\n\
                 help: copy the whole line. The owner makes such lines with `hushsum admit --new`";
    let ticket = parsed::<Ticket>(line).ok();
    let name = ticket.as_ref().and_then(|ticket| Some(ticket.invitation().member()?.1.into()));
    ticket.zip(name).ok_or_else(|| coded("bad-invitation")(fault))
}

/// From a line: what names the member's storage, the member's name, the service, and the path of the cohort there.
pub fn invitation(line: &[u8]) -> Result<Fields, Failure> {
    let (ticket, name) = ticket(line)?;
    let (invitation, cohort) = (ticket.invitation(), ticket.invitation().cohort());
    let id = format!("{cohort:.16}-{}", invitation.member().map_or(0, |(number, _)| number));
    Ok(vec![id.into(), name.into(), optional(invitation.service()), Request::cohort(cohort).path.into()])
}

/// From the service's address, a status with its text, the milliseconds of any `Retry-After`, and a body. The status
/// is 0 if no reply came.
pub fn reply<'a>(arguments: &[&'a [u8]]) -> Result<(Replies<'a>, Reply), Failure> {
    let &[url, status, reason, wait, body] = arguments else { return Err(Failure::misuse()) };
    let url = str::from_utf8(url).or(Err(Failure::misuse()))?;
    let (reason, wait) = (parsed::<String>(reason)?, parsed(wait).ok().map(Duration::from_millis));
    let reply = match parsed(status)? {
        0 => Err(ClientError::Unreachable { url: url.into(), cause: reason }),
        200 => Ok(body.into()),
        status => Err(Replies(url).failure(status, &reason, wait, body)),
    };
    Ok((Replies(url), reply))
}

/// It is made anew for each report, because the journal that counts is the package's store.
fn member(identity: &Identity, (cohort, invitation): &(Cohort, Invitation)) -> Result<Member, SetupError> {
    Ok(Member::new(identity.join_as_member(cohort, invitation)?, Journal::in_memory())?)
}

fn membership(identity: &Identity, joined: &(Cohort, Invitation)) -> Result<Membership, SetupError> {
    Ok(Membership::new(&member(identity, joined)?, Some(identity.enrolment(&joined.0, &joined.1)?)))
}

pub struct Session {
    identity: Arc<Identity>,
    /// Drawn by the host at each start, and never stored.
    salt: Seed,
    consent: Consent,
    /// The invitation's cohort, then each successor that it has followed.
    cohorts: Vec<(Cohort, Invitation)>,
    series: Series,
    rules: Rules,
    /// What the present exchange has come to.
    flushed: Flushed,
    /// Whether the host's journal can still say what was reported.
    is_journal_sound: bool,
}

impl Session {
    /// From the invitation's line, the identity's seed, the cohort's file, the name and TZif rules of its time zone,
    /// the service's address, the consent, whether the member has yet to agree to the cohort, and a salt.
    pub fn start(arguments: &[&[u8]]) -> Result<Session, Failure> {
        let &[line, seed, cohort, zone, zone_rules, url, budget, exact, is_new, salt] = arguments else {
            return Err(Failure::misuse());
        };
        if let Ok(zone) = TimeZone::tzif(&parsed::<String>(zone)?, zone_rules) {
            hushsum::units::supply_time_zone(zone);
        }
        let seed_of = |bytes: &[u8]| bytes.try_into().map(Seed::new).or(Err(Failure::misuse()));
        let ((ticket, name), seed, salt) = (ticket(line)?, seed_of(seed)?, seed_of(salt)?);
        let identity = Arc::new(Identity::new(&name, seed).map_err(coded("bad-invitation"))?);
        let cohort = Cohort::from_bytes(cohort).map_err(coded("bad-cohort"))?;
        let first = (cohort.clone(), ticket.redeem(&identity).map_err(coded("bad-cohort"))?);
        let membership = membership(&identity, &first).map_err(coded("bad-cohort"))?;

        let (mut consent, series) = (Consent::default(), Series::new(&cohort, 0.0));
        (consent.budget, consent.exact) =
            (Some(parsed::<f64>(budget)?).filter(|it| it.is_finite()), parsed(exact)?);
        let agreed = if parsed(is_new)? { consent.check(&cohort) } else { consent.check_budget(&series) };
        agreed.map_err(coded("declined"))?;

        let follower = Follower::new(ticket, identity.clone(), consent.clone(), vec![*cohort.id()]);
        let rules = Rules::new(&parsed::<String>(url)?, cohort, vec![membership], Some(follower));
        let (cohorts, flushed) = (vec![first], Flushed::default());
        Ok(Session { identity, salt, consent, cohorts, series, rules, flushed, is_journal_sound: true })
    }

    /// Runs the function that the first argument names.
    pub fn call(&mut self, arguments: &[&[u8]], now: Now) -> Result<Fields, Failure> {
        match arguments {
            [b"terms"] => {
                return Ok(terms(
                    self.rules.latest(),
                    self.rules.memberships().last().map_or(0, |it| it.number),
                ));
            }
            #[cfg(feature = "form")]
            [b"form", arguments @ ..] => return Ok(vec![crate::form::call(&self.rules, arguments, now)?]),
            [b"round_at", time] => return self.round_at(parsed::<f64>(time)? as i64),
            [b"cohort_of", round] => {
                let (cohort, _) = self.cohort_of(parsed(round)?)?;
                return Ok(vec![hex::encode(cohort.id().short()).into(), field(&needs_journal(cohort))]);
            }
            [b"report", round, earlier, above, reading @ ..] => {
                let round = parsed(round)?;
                self.check_round(round, now)?;
                let member = member(&self.identity, self.cohort_of(round)?).map_err(coded("bad-cohort"))?;
                let member = member.with_salt(Seed::new(*self.salt.expose()));
                return report(member, round, earlier, parsed(above).ok(), reading);
            }
            [b"inspect", round, report] => {
                return Ok(self.inspect(parsed(round)?, report).unwrap_or_default());
            }
            [b"receipt", answer @ ..] => return self.receipt(reply(answer)?),
            [b"next"] => return self.next_action(),
            [b"begin", goal, is_sound] => {
                (self.flushed, self.is_journal_sound) = (Flushed::default(), parsed(is_sound)?);
                self.rules.begin(if *goal == b"flush" { Goal::Flush } else { Goal::News }, now);
            }
            [b"replied", answer @ ..] => self.rules.replied(reply(answer)?.1, now)?,
            [b"journal_checked", agrees] => return Ok(vec![field(&self.goes_on(parsed(agrees)?))]),
            [b"joined", from, entry, last] => self.joined(parsed(from)?, entry, parsed(last).ok())?,
            [b"sent"] => self.rules.sent(&self.flushed),
            _ => return Err(Failure::misuse()),
        }
        Ok(Fields::new())
    }

    /// The name of the next action that needs the host, and what goes with it. When none is left, no fields.
    fn next_action(&mut self) -> Result<Fields, Failure> {
        Ok(match self.rules.next_action() {
            Action::Call(Request { path, credential, body }) => {
                vec!["call".into(), path.into(), optional(credential.as_deref()), body.unwrap_or_default()]
            }
            Action::CheckJournal(_, record) => {
                let entry = |(round, digest)| format!("{round} {}", hex::encode::<[u8; 12]>(digest)).into();
                ["check".into()].into_iter().chain(record.into_iter().map(entry)).collect()
            }
            Action::Weigh(successor, joined) => {
                let series = self.weigh(&(successor, joined.invitation));
                self.rules.weighed(series);
                return self.next_action();
            }
            Action::Join(successor, joined, file) => {
                let entry = [format!("{}\n", joined.invitation).into(), file].concat();
                vec!["join".into(), entry, field(&needs_journal(&successor))]
            }
            Action::Send => vec!["send".into()],
            Action::Done if self.flushed.kept.is_empty() => Fields::new(),
            Action::Done => return Err(Failure::Attempt(Ok(std::mem::take(&mut self.flushed)))),
        })
    }

    /// Whether the exchange goes on after the journal has been compared. If not, the host throws its own error.
    fn goes_on(&mut self, agrees: bool) -> bool {
        self.is_journal_sound = agrees;
        let stale = || FileError::at(Path::new(""))(FileFault::StaleJournal(0));
        self.rules.journal_checked(agrees.then_some(()).ok_or_else(stale)).is_ok()
    }

    /// The store's one journal covers the whole series, whose cohorts all number their rounds alike. So no round is
    /// reported in two of them, and none is charged twice. With `pads` the keepers see to that.
    fn weigh(&self, successor: &(Cohort, Invitation)) -> Result<Series, String> {
        if needs_journal(&successor.0) && !self.is_journal_sound {
            return Err("the journal no longer says what was reported".into());
        }
        self.identity.join_as_member(&successor.0, &successor.1).map_err(|refusal| refusal.to_string())?;
        let mut series = self.series.clone();
        series.follow(&successor.0, false);
        Ok(series)
    }

    /// Takes up a stored successor: its invitation's line and its file. `from` was then the first unreported round.
    fn joined(&mut self, from: u32, entry: &[u8], last_reported: Option<u32>) -> Result<(), Failure> {
        let entry = parsed::<String>(entry)?;
        let (invitation, cohort) = entry.split_once('\n').ok_or_else(Failure::misuse)?;
        let cohort = Cohort::from_bytes(cohort.as_bytes()).map_err(coded("bad-cohort"))?;
        let (successor, mut series) = ((cohort, parsed(invitation.as_bytes())?), self.series.clone());
        series.follow(&successor.0, false);
        // It may have been joined under a larger budget: in an earlier run, or in another tab.
        self.consent.check_budget(&series).map_err(coded("declined"))?;
        let mut membership = membership(&self.identity, &successor).map_err(coded("bad-cohort"))?;
        if needs_journal(&successor.0) {
            membership.first_round = membership.first_round.max(from);
        }
        let in_use = last_reported.and_then(|round| self.rules.membership_of(round));
        self.rules.joined(membership, in_use.map(|it| *it.cohort.id()));
        self.cohorts.push(successor);
        self.series = series;
        Ok(())
    }

    /// What becomes of one uploaded report: `sent`, `kept`, `outranked` with the revision that stands, or `refused`
    /// with the code and the text.
    fn receipt(&mut self, (replies, reply): (Replies<'_>, Reply)) -> Result<Fields, Failure> {
        let mut receipt = replies.receipt(reply, 1)?;
        if let Some(standing) = receipt.outranked.first() {
            return Ok(vec!["outranked".into(), field(&standing.revision)]);
        }
        let refusal = receipt.refused.pop();
        let why = [optional(refusal.as_ref().map(|it| it.code)), optional(refusal.as_ref())];
        let fate = match self.flushed.count(refusal) {
            Fate::Sent => "sent",
            Fate::Kept => "kept",
            Fate::Refused => "refused",
        };
        Ok([fate.into()].into_iter().chain(why).collect())
    }

    fn round_at(&self, milliseconds: i64) -> Result<Fields, Failure> {
        let refuse = coded("bad-report");
        let Some(clock) = &self.rules.latest().plan().terms().clock else {
            return Err(refuse("this cohort's rounds have no times\nhelp: name the round"));
        };
        let round = Timestamp::from_millisecond(milliseconds).ok().and_then(|time| clock.round_at(time));
        let early = || refuse("the cohort's first round has not begun\nhelp: report once it has");
        Ok(vec![field(&round.ok_or_else(early)?)])
    }

    /// Refuses a round that must not be used up.
    fn check_round(&self, round: u32, now: Now) -> Result<(), Failure> {
        match (self.rules.refusal(round, now), self.rules.lag(round, now)) {
            (Some(MemberError::Unfollowed { successor, reason, .. }), _) => {
                Err(coded("not-followed")(format!(
                    "round {round} belongs to the successor {successor}, which this member does not follow: {reason}\n\
                 help: the round is unused. If you trust that successor's terms, ask the owner for a new invitation to it"
                )))
            }
            (Some(refusal), _) => Err(coded("wrong-clock")(refusal)),
            (None, Some(lag)) => Err(coded("wrong-clock")(format!(
                "round {round} is over by the service's clock, and this machine's is over {lag} seconds behind\n\
                 help: set this machine's clock. Nothing was reported, so the round is not used up"
            ))),
            (None, None) => Ok(()),
        }
    }

    /// The cohort that a round's report goes to.
    fn cohort_of(&self, round: u32) -> Result<&(Cohort, Invitation), Failure> {
        let id = self.rules.membership_of(round).map_or(self.rules.latest(), |it| &it.cohort).id();
        self.cohorts.iter().find(|(cohort, _)| cohort.id() == id).ok_or_else(Failure::misuse)
    }

    /// If stored bytes are framed as this member's report for a round, its digest and whether it needs the journal. The
    /// service checks the rest.
    fn inspect(&self, round: u32, bytes: &[u8]) -> Option<Fields> {
        let report = Report::from_bytes(bytes).ok().filter(|report| report.round() == round)?;
        let (cohort, _) = self.cohorts.iter().find(|(cohort, invitation)| {
            report.cohort() == cohort.id().short()
                && invitation.member().is_some_and(|it| it.0 == report.member())
        })?;
        Some(vec![hex::encode(report.digest()).into(), field(&needs_journal(cohort))])
    }
}
