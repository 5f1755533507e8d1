//! A table of readings, played through the real protocol and compared with the truth.

mod opening;
mod options;
mod range;
mod reporting;
mod run;
mod scenario;
mod score;
mod truth;
mod unclamped;

use hushsum::words::counted;
use hushsum::{Plan, Seed};
use hushsum_readings::{Source, Table};
pub use options::SimulateOptions;
use scenario::Scenario;
pub use score::{Bias, Score};

use crate::advice::Advice;
use crate::cautions::warn_about;
use crate::error::StudyError;
use crate::facts::sentences::{cost, in_window};
use crate::observer::Observer;
use crate::readings::load;
use crate::results::Results;
use crate::warnings::ShutRounds;

/// What came of playing a table.
#[derive(Clone, Debug)]
pub struct Simulation {
    /// The cohort that was played.
    pub plan: Plan,
    /// What the aggregator learnt, beside the truth.
    pub results: Results,
    /// How close each statistic came to the truth.
    pub scores: Vec<Score>,
    /// What would bring it closer.
    pub advice: Vec<Advice>,
    /// The rounds that did not open.
    pub shut_rounds: Vec<u32>,
    shut_summary: Option<String>,
}

/// Plays every member, keeper and the aggregator on some readings, and compares the results with the truth.
///
/// The observer hears how the table was read, which readings were clamped, and why any round stays shut.
pub fn simulate(
    readings: &[Source],
    options: &SimulateOptions,
    observer: &dyn Observer,
) -> Result<Simulation, StudyError> {
    options.check()?;
    let table = load(readings, &options.schedule.applied_to(options.reading.reader())?, observer)?;
    let plan = options.plan_for(&table)?;
    announce(&plan, &table, observer);

    let seed = match options.seed {
        Some(number) => Seed::new([0; 32]).derive("simulation", &number.to_le_bytes()),
        None => hushsum::random_seed()?,
    };
    let (scenario, view) = (Scenario { plan: &plan, table: &table, options, seed }, options.rows.view);
    let mut shut = ShutRounds::new(observer);
    let played = scenario.run(&mut shut, observer)?;
    let rows = scenario.rows(&played, view)?;
    let (scores, advice) = scenario.judge(&played, &rows);
    let mut results = Results::new(&plan, rows, view);
    results.layout.simulated = true;
    Ok(Simulation { plan, results, scores, advice, shut_summary: shut.summary(), shut_rounds: shut.rounds })
}

impl Simulation {
    /// Whether every round opened.
    pub fn is_complete(&self) -> bool {
        self.shut_rounds.is_empty()
    }

    /// An SVG picture, with a panel for each statistic.
    pub fn plot(&self) -> String {
        crate::plot::draw(&self.plan, &self.results.rows, self.results.view)
    }

    /// Says all that belongs under the results: where the terms are weak, the scores, and the advice.
    pub fn comment(&self, observer: &dyn Observer) {
        self.results.explain(observer);
        warn_about(&self.plan, observer);
        for score in &self.scores {
            if self.plan.guarantee().is_some() || score.bias.is_some() {
                observer.note(score);
            }
            if let Some(bias) = &score.bias {
                let text = format!("{}: {bias}", score.statistic);
                if bias.is_large() { observer.warn(text) } else { observer.note(text) }
            }
        }
        self.advice.iter().for_each(|advice| observer.note(advice));
        self.shut_summary.iter().for_each(|summary| observer.warn(summary));
    }
}

fn announce(plan: &Plan, table: &Table, observer: &dyn Observer) {
    let terms = plan.terms();
    let noise = plan.mechanism().zip(plan.guarantee()).map_or_else(String::new, |(mechanism, stated)| {
        let per_round = || format!("{} per round", cost(stated.epsilon, stated.delta));
        let per_window = plan.window().map(|window| in_window(&cost(window.epsilon, window.delta), window));
        format!(", {mechanism} noise at {}", per_window.unwrap_or_else(per_round))
    });
    let (members, rounds) = (counted(terms.members, "member"), counted(terms.rounds, "round"));
    observer.note(format_args!(
        "playing {members} for {rounds}: {}, {} set-up{noise}",
        plan.scheme(),
        terms.setup
    ));
    if let Some(beyond) = table.rounds().checked_sub(plan.rounds().end).filter(|&beyond| beyond > 0) {
        observer.note(format_args!("--rounds leaves out the table's last {}", counted(beyond, "round")));
    }
}
