//! A plan's size and cost, in plain words.

use hushsum::plan::{NoiseFrom, RlweForm, SchemeName, Window};
use hushsum::units::Period;
use hushsum::words::{counted, grouped, rounded_up};
use hushsum::{Plan, Setup};

/// An ε with its δ.
pub fn cost(epsilon: f64, delta: f64) -> String {
    if epsilon.is_infinite() {
        return "no bound, because exact sums are among it".into();
    }
    format!("ε = {}, δ = {}", rounded_up(epsilon), rounded_up(delta))
}

/// What so many rounds cost by their noise, whatever the cohort states.
pub fn spent(plan: &Plan, rounds: u32) -> String {
    let (epsilon, delta) = plan.spent(rounds).unwrap_or((f64::INFINITY, 0.0));
    cost(epsilon, delta)
}

/// A window's cost, with its length.
pub fn in_window(cost: &str, window: Window) -> String {
    let rounds = counted(window.rounds, "round");
    match window.period {
        Period::Time(length) => format!("{cost} in any {length}, which is up to {rounds}"),
        _ => format!("{cost} in any {rounds}"),
    }
}

pub fn members(plan: &Plan) -> String {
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

pub fn rounds(plan: &Plan) -> String {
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

pub fn report(plan: &Plan) -> String {
    let terms = plan.terms();
    let (scheme, size) = (plan.scheme(), counted(plan.report_len(), "byte"));
    let resists = matches!(scheme, SchemeName::Rlwe | SchemeName::Pads) && terms.setup != Setup::Pairwise;
    let quantum =
        if resists { "no known quantum attack reads it" } else { "a quantum computer could read it" };
    if scheme == SchemeName::Pads {
        return format!("{size}, {scheme}; {quantum}");
    }
    let form = if terms.form == RlweForm::Fast { " in its fast form," } else { "" };
    format!("{size}, {scheme}{form} with {} inputs; {quantum}", terms.time_steps)
}
