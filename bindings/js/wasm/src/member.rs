//! The library's member, with strings of bytes going in and out.

use std::fmt::Display;

use hushsum::budget::Consent;
use hushsum::{Cohort, Decimal, Identity, Invitation, Journal, Member, Reading, Report, Seed, Ticket};
use jiff::Timestamp;
use jiff::tz::TimeZone;

pub type Fields = Vec<Vec<u8>>;

/// The text of an error: the fault, then the fix.
pub struct Failure(pub String);

impl Failure {
    pub fn misuse() -> Failure {
        Failure("the module was called wrongly\nhelp: use it through the package's `join`".into())
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Failure {
        Failure(error.to_string())
    }
}

fn field(value: &dyn Display) -> Vec<u8> {
    value.to_string().into()
}

fn optional(value: Option<impl Display>) -> Vec<u8> {
    value.map(|value| field(&value)).unwrap_or_default()
}

fn ticket(line: &[u8]) -> Result<Ticket, Failure> {
    let fault = "this is not a member's invitation, or it is cut short\n\
                 help: copy the whole line. The owner makes such lines with `hushsum admit --new`";
    str::from_utf8(line)?.parse().map_err(|_| Failure(fault.into()))
}

/// From a line: the cohort's fingerprint, the member's number and name, and the service.
pub fn invitation(arguments: &[&[u8]]) -> Result<Fields, Failure> {
    let ticket = ticket(arguments.first().ok_or_else(Failure::misuse)?)?;
    let invitation = ticket.invitation();
    let (number, name) = invitation.member().ok_or_else(Failure::misuse)?;
    Ok(vec![field(invitation.cohort()), field(&number), field(&name), optional(invitation.service())])
}

/// A member's place in a cohort that it has checked.
pub struct Seat {
    identity: Identity,
    cohort: Cohort,
    invitation: Invitation,
}

impl Seat {
    /// From the invitation's line, the identity's seed, the cohort's file, and the name and TZif rules of its time zone.
    pub fn new(arguments: &[&[u8]]) -> Result<Seat, Failure> {
        let &[line, seed, cohort, zone, rules] = arguments else { return Err(Failure::misuse()) };
        if !rules.is_empty() {
            hushsum::units::supply_time_zone(
                TimeZone::tzif(str::from_utf8(zone)?, rules).or(Err(Failure::misuse()))?,
            );
        }
        let ticket = ticket(line)?;
        let (_, name) = ticket.invitation().member().ok_or_else(Failure::misuse)?;
        let identity = Identity::new(name, Seed::new(seed.try_into()?))?;
        let seat =
            Seat { invitation: ticket.redeem(&identity)?, identity, cohort: Cohort::from_bytes(cohort)? };
        seat.member().map(|_| seat)
    }

    /// It is made anew for each report, because the journal that counts is the package's store.
    fn member(&self) -> Result<Member, Failure> {
        Ok(Member::new(self.identity.join_as_member(&self.cohort, &self.invitation)?, Journal::in_memory())?)
    }

    /// In the order in which `engine.js` reads them. The ranges come last.
    pub fn terms(&self) -> Fields {
        let (plan, terms) = (self.cohort.plan(), self.cohort.plan().terms());
        let spent = plan.spent(terms.rounds);
        let mut fields = vec![
            field(&terms.label),
            optional(self.cohort.owner().map(|owner| owner.name())),
            field(&terms.statistic.name()),
            field(&terms.statistic.length()),
            optional(terms.precision),
            field(&plan.rounds().start),
            field(&terms.rounds),
            optional(terms.clock.as_ref().map(|clock| clock.every)),
            optional(plan.spent(1).map(|(epsilon, _)| epsilon)),
            optional(spent.map(|(epsilon, _)| epsilon)),
            optional(spent.map(|(_, delta)| delta)),
            field(&plan.noise_from()),
            field(&plan.keepers()),
            field(&plan.colluding_keepers()),
        ];
        fields.extend(terms.statistic.ranges().iter().map(|range| field(range)));
        fields
    }

    /// Refuses a cohort that the member has not agreed to.
    pub fn consent(&self, budget: Option<f64>, exact: bool) -> Result<Fields, Failure> {
        let mut consent = Consent::default();
        (consent.budget, consent.exact) = (budget, exact);
        consent.check(&self.cohort)?;
        Ok(Fields::new())
    }

    /// The enrolment, and the credential by which the service knows the member.
    pub fn enrolment(&self) -> Result<Fields, Failure> {
        let enrolment = self.identity.enrolment(&self.cohort, &self.invitation)?;
        Ok(vec![enrolment.as_bytes().into(), self.member()?.credential().expose().into()])
    }

    pub fn round_at(&self, milliseconds: i64) -> Result<Fields, Failure> {
        let Some(clock) = &self.cohort.plan().terms().clock else {
            return Err(Failure("this cohort's rounds have no times\nhelp: name the round".into()));
        };
        let round = Timestamp::from_millisecond(milliseconds).ok().and_then(|time| clock.round_at(time));
        let early = || Failure("the cohort's first round has not begun\nhelp: report once it has".into());
        Ok(vec![field(&round.ok_or_else(early)?)])
    }

    /// The report of these decimal numbers, and its digest. No number means no reading.
    pub fn report(&self, round: u32, values: &[&[u8]]) -> Result<Fields, Failure> {
        let number = |text: &&[u8]| Ok(str::from_utf8(text)?.parse()?);
        let values = values.iter().map(number).collect::<Result<Vec<Decimal>, Failure>>()?;
        let reading = match values[..] {
            [] => Reading::Missing,
            [value] => Reading::Value(value),
            _ => Reading::Vector(&values),
        };
        let report = self.member()?.report(round, reading)?;
        Ok(vec![report.as_bytes().into(), report.digest().into()])
    }

    /// Whether these bytes are framed as this member's report for a round. The service checks the rest.
    pub fn is_addressed(&self, round: u32, bytes: &[u8]) -> Fields {
        let own = (self.cohort.id().short(), self.invitation.member().map(|(number, _)| number), round);
        let is_own = Report::from_bytes(bytes)
            .is_ok_and(|report| (report.cohort(), Some(report.member()), report.round()) == own);
        vec![field(&is_own)]
    }
}
