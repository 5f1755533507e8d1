//! A cohort's terms in plain words.

use std::fmt::Display;
use std::io;

use hushsum::identity::PublicIdentity;
use hushsum::plan::{NoiseFrom, SchemeName, Window};
use hushsum::units::Period;
use hushsum::{Cohort, Plan, Setup, Statistic};
use hushsum_table::{Cell, Format};

use crate::output::{counted, grouped, rough, rounded_up};
use crate::trust;

/// Facts under short headings.
#[derive(Debug, Default)]
pub struct Description(Vec<(&'static str, Cell)>);

impl Description {
    /// Adds a fact.
    pub fn add(&mut self, heading: &'static str, fact: impl Display) -> &mut Description {
        self.0.push((heading, Cell::text(fact)));
        self
    }

    /// Writes the facts.
    pub fn write(&self, out: impl io::Write, format: Format) -> io::Result<()> {
        hushsum_table::write_record(out, format, &self.0)
    }

    /// Prints the facts for a person.
    pub fn print(&self) -> io::Result<()> {
        self.write(crate::output::results(), Format::Table)
    }

    /// Adds a cohort's fingerprint, terms and parties.
    pub fn cohort(&mut self, cohort: &Cohort) -> &mut Description {
        self.add("Cohort", cohort.id());
        if cohort.series() != cohort.id() {
            self.add("Follows", cohort.series());
        }
        self.plan(cohort.plan());
        if cohort.plan().window().is_some() && !cohort.keepers().is_empty() {
            self.add(
                "Renewals",
                "may go on without end at that cost for each window, unless a member sets --budget",
            );
        }
        let party = |party: &PublicIdentity| format!("{} ({})", party.name(), party.fingerprint());
        if let Some((owner, aggregator)) = cohort.owner().zip(cohort.aggregator()) {
            self.add("Owner", party(owner)).add("Aggregator", party(aggregator));
        }
        if !cohort.keepers().is_empty() {
            self.add("Keepers", cohort.keepers().iter().map(party).collect::<Vec<_>>().join(", "));
        }
        self
    }

    /// Adds what is collected, at what cost and error, and whom that trusts.
    pub fn plan(&mut self, plan: &Plan) -> &mut Description {
        let terms = plan.terms();
        if !terms.label.is_empty() {
            self.add("About", &terms.label);
        }
        self.add("Collects", collected(plan)).add("Members", members(plan)).add("Rounds", rounds(plan));
        if let Some(due) = terms.due {
            self.add("Due", format_args!("{due} after a round's end. The round closes then, and not before"));
        }
        if let Some(mechanism) = plan.mechanism() {
            let accuracy = plan.accuracy();
            let (usual, rare) = (rough(accuracy.expected_error), rough(accuracy.error_95));
            let (round, total) = (spent(plan, 1), spent(plan, terms.rounds));
            self.add("Each round", cost(round.0, round.1));
            if let Some(mut window) = plan.window() {
                (window.epsilon, window.delta) = spent(plan, window.rounds);
                self.add("Each window", window_cost(window));
            }
            self.add("In total", cost(total.0, total.1))
                .add("Noise", format_args!("{mechanism}{}", trust::noise(plan)))
                .add(
                    "Error",
                    format_args!(
                        "{usual} on average, and at most {rare} in 95% of rounds{}",
                        error_of(&terms.statistic)
                    ),
                );
        } else {
            self.add("Privacy", "none is promised: the sums are exact, and can give a member away");
        }
        self.add("Private unless", trust::private_unless(plan));
        if plan.has_panels() {
            self.add("May fail", trust::may_fail(plan));
        }
        if let Some(room) = plan.liar_bound() {
            self.add("A liar", trust::liar(plan, room));
        }
        self.add("Report", report(plan))
    }
}

/// An ε with its δ.
pub fn cost(epsilon: f64, delta: f64) -> String {
    if epsilon.is_infinite() {
        return "no bound, because exact sums are among it".into();
    }
    format!("ε = {}, δ = {}", rounded_up(epsilon), rounded_up(delta))
}

/// What so many rounds cost by their noise, whatever the cohort states.
fn spent(plan: &Plan, rounds: u32) -> (f64, f64) {
    plan.spent(rounds).unwrap_or((f64::INFINITY, 0.0))
}

/// A window's cost, with its length.
pub fn window_cost(window: Window) -> String {
    let (cost, rounds) = (cost(window.epsilon, window.delta), counted(window.rounds, "round"));
    match window.period {
        Period::Time(length) => format!("{cost} in any {length}, which is up to {rounds}"),
        _ => format!("{cost} in any {rounds}"),
    }
}

fn collected(plan: &Plan) -> String {
    let terms = plan.terms();
    let step = terms.precision.map(|step| format!(", in steps of {step}")).unwrap_or_default();
    match &terms.statistic {
        Statistic::Histogram(range, edges) => {
            let edges: Vec<String> = edges.iter().map(ToString::to_string).collect();
            format!("a histogram of readings in {range}, cut at {}", edges.join(", "))
        }
        Statistic::Clipped(clip) => format!(
            "the sum of vectors of {}, each clipped to an L2 norm of {}{step}. ε compares a member's vector with zeros",
            counted(clip.length(), "value"),
            clip.norm()
        ),
        Statistic::Variance(range) => format!("the mean and variance of readings in {range}{step}"),
        other => match other.ranges() {
            [range] => format!("the {} of readings in {range}{step}", other.name()),
            ranges => format!("the sums of {}{step}", counted(ranges.len(), "value")),
        },
    }
}

fn error_of(statistic: &Statistic) -> &'static str {
    match statistic {
        Statistic::Mean(_) => ", for the mean of evenly spread readings",
        Statistic::Variance(_) => ", for the variance of evenly spread readings",
        Statistic::Histogram(..) => ", in each bucket's count",
        Statistic::Clipped(_) => ", in each value of the sum",
        _ => ", in the readings' units",
    }
}

fn members(plan: &Plan) -> String {
    let size = grouped(plan.terms().members);
    let keepers = match (plan.threshold(), plan.keepers()) {
        (_, 0) => return format!("{size}, who must all report in every round"),
        (threshold, keepers) if threshold < keepers => format!("any {threshold} of the {keepers} keepers"),
        (_, keepers) => counted(keepers, "keeper"),
    };
    let turnover =
        if plan.noise_from() == NoiseFrom::Keepers { " at one time, however many come and go" } else { "" };
    format!(
        "up to {size}{turnover}; a round opens with {} of them and {keepers}. Who reported is public",
        grouped(plan.quorum())
    )
}

fn rounds(plan: &Plan) -> String {
    let (rounds, count) = (plan.rounds(), grouped(plan.terms().rounds));
    let numbers = match rounds.len() {
        1 => format!("1, numbered {}", rounds.start),
        _ => format!("{count}, numbered {} to {}", rounds.start, rounds.end - 1),
    };
    match (&plan.terms().clock, plan.time_of(rounds.start).zip(plan.time_of(rounds.end))) {
        (Some(clock), Some((from, until))) => {
            let zone = clock.zone.iana_name().filter(|&name| name != "UTC");
            let zone = zone.map(|name| format!(" in {name}")).unwrap_or_default();
            format!("{numbers}, every {}{zone}, from {from} until {until}", clock.every)
        }
        _ => numbers,
    }
}

fn report(plan: &Plan) -> String {
    let terms = plan.terms();
    let lattice = terms.scheme == SchemeName::Rlwe && terms.setup != Setup::Pairwise;
    let quantum =
        if lattice { "no known quantum attack reads it" } else { "a quantum computer could read it" };
    let steps = terms.time_steps;
    let form = if terms.form == hushsum::plan::Form::Fast { " in its fast form," } else { "" };
    format!("{}, {}{form} with {steps} inputs; {quantum}", counted(plan.report_len(), "byte"), terms.scheme)
}
