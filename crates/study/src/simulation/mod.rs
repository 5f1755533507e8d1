//! A table of readings, played through the real protocol and compared with the truth.

mod held;
mod meaning;
mod misses;
mod opening;
mod options;
mod played;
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
use crate::grouping::allowing_groups;
use crate::observer::Observer;
use crate::readings::{load, load_groups};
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
    let mut options = options.clone();
    if options.groups.is_some() {
        options.cohort = allowing_groups(&options.cohort, observer);
    }
    options.check()?;
    let table = load(readings, &options.reader()?, observer)?;
    let members = || (1..).zip(table.members().iter().map(String::as_str));
    let groups = options.groups.as_ref().map(|path| load_groups(&Source::path(path), members(), observer));
    let groups = groups.transpose()?;
    let plan = options.plan_for(&table, groups.as_ref())?;
    announce(&plan, &table, observer);

    let seed = match options.seed {
        Some(number) => Seed::new([0; 32]).derive("simulation", &number.to_le_bytes()),
        None => hushsum::random_seed()?,
    };
    let scenario = Scenario { plan: &plan, table: &table, groups: groups.as_ref(), options: &options, seed };
    let mut shut = ShutRounds::new(observer);
    let played = scenario.run(&mut shut, observer)?;
    let results = scenario.results(&played, options.rows.view)?;
    let (scores, advice) = scenario.judge(&played, &results.rows);
    Ok(Simulation { plan, results, scores, advice, shut_summary: shut.summary(), shut_rounds: shut.rounds })
}

impl Simulation {
    /// Whether every round opened.
    pub fn is_complete(&self) -> bool {
        self.shut_rounds.is_empty()
    }

    /// An SVG picture, with a panel for each of the main figures.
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
                let text = format!("{}: {bias}", score.name);
                if bias.is_large() { observer.warn(text) } else { observer.note(text) }
            }
        }
        for (at, advice) in self.advice.iter().enumerate() {
            // Of several ranges, the last gives the caution that they share.
            let is_followed =
                advice.is_on_a_range() && self.advice.get(at + 1).is_some_and(Advice::is_on_a_range);
            let text = advice.to_string();
            observer.note(text.split_once('\n').filter(|_| is_followed).map_or(&*text, |(first, _)| first));
        }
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
