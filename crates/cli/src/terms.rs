//! The options that describe a cohort, which `simulate`, `plan` and `init` share.

use hushsum::error::{NoiseError, ParseError};
use hushsum::plan::{Calibration, Form, MEANINGFUL_EPSILON, Mechanism, NoiseFrom, SchemeName, TimeSteps};
use hushsum::statistic::Clip;
use hushsum::units::{Clock, Interval, Period, Quorum};
use hushsum::{Decimal, Plan, Privacy, Range, Setup, Statistic, Terms};
use jiff::tz::TimeZone;

use crate::error::Usage;
use crate::outcome::Failure;
use crate::output::{self, rounded_up};
use crate::reading::ScheduleArgs;

/// The most values in a vector that has a range for each.
const MAX_RANGES: u32 = 1 << 20;

/// What a cohort collects, and how privately.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Cohort options")]
pub struct CohortArgs {
    /// The lowest and highest reading that count. Choose them without looking at the data
    #[arg(long, value_name = "LO..HI", allow_hyphen_values = true, required_unless_present = "clip")]
    range: Option<Range>,
    /// The step that readings are rounded to [default: a power of ten that gives 1,000 steps or more]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    precision: Option<Decimal>,
    /// The privacy cost of one round, or of one window with --per. `init` needs --per if all rounds would cost over 10
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    epsilon: Option<f64>,
    /// The privacy cost of all rounds together
    #[arg(long, value_name = "E", allow_hyphen_values = true, conflicts_with = "epsilon")]
    total_epsilon: Option<f64>,
    /// Make --epsilon the cost of any window this long, like 1d or 1w. A bare number counts rounds: 1 is each round
    #[arg(long, value_name = "PERIOD", requires = "epsilon", conflicts_with = "total_epsilon")]
    per: Option<Period>,
    /// The chance that ε does not hold
    #[arg(long, value_name = "D", default_value = "1e-6", allow_hyphen_values = true)]
    delta: f64,
    /// The fraction of members who do not collude with the aggregator. It makes them add the noise [default: 0.5]
    #[arg(long, value_name = "G", allow_hyphen_values = true, value_parser = parse_share)]
    honest: Option<Decimal>,
    /// The noise: auto (least error), skellam, geometric, binomial, polya, or none (exact sums, not private)
    #[arg(long, default_value = "auto", value_parser = parse_noise)]
    mechanism: Noise,
    /// How the noise is sized: exact (least noise), or paper (its formulas, corrected)
    #[arg(long, default_value_t)]
    calibration: Calibration,
    /// The encryption: rlwe, ristretto or joye-libert
    #[arg(long, default_value_t, default_value_if("prove", "true", "ristretto"))]
    scheme: SchemeName,
    /// Have each report prove that it is in range, so that a liar is refused and named. It picks ristretto
    #[arg(long)]
    prove: bool,
    /// The form of rlwe: fast, or original if any member, keeper or server runs release 0.1.0
    #[arg(long, default_value_t = Form::Fast)]
    form: Form,
    /// The length of a joye-libert modulus [default: 3072]
    #[arg(long, value_name = "BITS")]
    modulus_bits: Option<u32>,
    /// The scheme's public inputs: hashed, or listed (drawn by the dealer and stored with the cohort)
    #[arg(long, value_name = "FORM", default_value_t)]
    time_steps: TimeSteps,
    /// What the aggregator learns
    #[arg(long, value_enum, default_value_t)]
    statistic: Collected,
    /// A histogram's edges, inside the range
    #[arg(long, value_name = "EDGE,EDGE,...", value_delimiter = ',', allow_hyphen_values = true)]
    buckets: Vec<Decimal>,
    /// How many values a vector has. --range holds for each, unless --clip is given
    #[arg(long, value_name = "D")]
    length: Option<u32>,
    /// Shrink a vector to this L2 norm if it is longer, as in federated learning
    #[arg(long, value_name = "C", allow_hyphen_values = true, conflicts_with = "range")]
    clip: Option<Decimal>,
    /// How many rounds there are
    #[arg(long, value_name = "R")]
    pub rounds: Option<u32>,
    /// Who makes the keys [default: dealer, or keepers with --keepers]
    #[arg(long, value_enum)]
    setup: Option<SetupName>,
    /// How many keepers let a round open with members missing
    #[arg(long, value_name = "K")]
    pub keepers: Option<u32>,
    /// With keepers, how many members must report [default: 1 if their noise hides a member, otherwise 80%]
    #[arg(long, value_name = "N|P%")]
    quorum: Option<Quorum>,
    /// How many keepers answer in a round: more than half. The others may be away [default: all but one, from 4 up; otherwise all]
    #[arg(long, value_name = "T")]
    threshold: Option<u32>,
    /// How many keepers may side with the aggregator [default, and at most: 2T − K − 1. If that is 0, give it]
    #[arg(long, value_name = "C")]
    colluding_keepers: Option<u32>,
    /// Who adds the noise. If keepers do, privacy holds against all other members, real or fake
    /// [default: keepers, if two or more answer]
    #[arg(long, value_enum, value_name = "WHO")]
    noise_from: Option<Adders>,
    /// With keepers and a clock, each round takes reports for this long after its end, like 30d, and closes then
    #[arg(long, value_name = "TIME")]
    due: Option<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Adders {
    Members,
    Keepers,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Noise {
    Auto,
    Named(Mechanism),
    None,
}

/// Reads `0.8` or `80%`.
fn parse_share(text: &str) -> Result<Decimal, ParseError> {
    let Some(percent) = text.strip_suffix('%') else { return text.parse() };
    let percent: Decimal = percent.trim().parse()?;
    Ok(Decimal::new(percent.mantissa(), percent.exponent().saturating_sub(2)).trimmed())
}

fn parse_noise(name: &str) -> Result<Noise, NoiseError> {
    match name {
        "auto" => Ok(Noise::Auto),
        "none" => Ok(Noise::None),
        _ => name.parse().map(Noise::Named),
    }
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Collected {
    #[default]
    Sum,
    Mean,
    Variance,
    Histogram,
    Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum SetupName {
    Dealer,
    Pairwise,
    Keepers,
}

impl CohortArgs {
    /// The terms for a cohort of this size, without a clock.
    pub fn terms(&self, members: u32, rounds: u32) -> Result<Terms, Usage> {
        let privacy = match self.mechanism {
            Noise::None => Privacy::None,
            _ => self.budget().ok_or(Usage::NoBudget)?,
        };
        self.terms_with(members, rounds, privacy)
    }

    /// The same, whatever the options say of ε.
    pub fn terms_with(&self, members: u32, rounds: u32, privacy: Privacy) -> Result<Terms, Usage> {
        let mut terms = Terms::new(members, rounds, self.statistic()?, privacy);
        if let Noise::Named(mechanism) = self.mechanism {
            terms.mechanism = Some(mechanism);
        }
        if let Some(bits) = self.modulus_bits {
            terms.modulus_bits =
                Some(bits).filter(|_| self.scheme == SchemeName::JoyeLibert).ok_or(Usage::NoModulus)?;
        }
        terms.precision = self.precision;
        terms.delta = self.delta;
        terms.noise_from = self.noise_from()?;
        terms.honest = self.honest.unwrap_or(terms.honest);
        terms.calibration = self.calibration;
        terms.scheme = self.scheme;
        terms.form = self.form;
        terms.prove = self.prove;
        terms.time_steps = self.time_steps;
        terms.setup = self.setup()?;
        terms.due = self.due;
        terms.threshold = self.threshold;
        terms.colluding_keepers = self.colluding_keepers;
        Ok(terms)
    }

    /// Whether exact sums are asked for.
    pub fn is_exact(&self) -> bool {
        self.mechanism == Noise::None
    }

    /// The ε that is given, if any.
    pub fn budget(&self) -> Option<Privacy> {
        let each =
            |epsilon| self.per.map_or(Privacy::PerRound(epsilon), |per| Privacy::PerWindow(epsilon, per));
        self.epsilon.map(each).or(self.total_epsilon.map(Privacy::Total))
    }

    fn statistic(&self) -> Result<Statistic, Usage> {
        if !matches!(self.statistic, Collected::Vector) && (self.length.is_some() || self.clip.is_some()) {
            return Err(Usage::NeedsVector);
        }
        let length = || self.length.ok_or(Usage::NoLength);
        let range = || self.range.ok_or(Usage::NeedsVector);
        match (self.statistic, self.buckets.is_empty()) {
            (Collected::Histogram, true) => Err(Usage::NoBuckets),
            (Collected::Histogram, false) => Ok(Statistic::Histogram(range()?, self.buckets.clone())),
            (_, false) => Err(Usage::NeedsHistogram("--buckets")),
            (Collected::Sum, _) => Ok(Statistic::Sum(range()?)),
            (Collected::Mean, _) => Ok(Statistic::Mean(range()?)),
            (Collected::Variance, _) => Ok(Statistic::Variance(range()?)),
            (Collected::Vector, _) => match (self.clip, length()?) {
                (Some(norm), length) => Clip::new(length, norm)
                    .map(Statistic::Clipped)
                    .map_err(|error| Usage::Clip(error.to_string())),
                (None, length @ 1..=MAX_RANGES) => Ok(Statistic::Vector(vec![range()?; length as usize])),
                (None, length) => Err(Usage::Length { length, most: MAX_RANGES }),
            },
        }
    }

    fn noise_from(&self) -> Result<NoiseFrom, Usage> {
        match (self.noise_from, self.honest) {
            (None, None) => Ok(NoiseFrom::Auto),
            (Some(Adders::Members), _) | (None, Some(_)) => Ok(NoiseFrom::Members),
            (Some(Adders::Keepers), None) => Ok(NoiseFrom::Keepers),
            (Some(Adders::Keepers), Some(_)) => Err(Usage::HonestWithoutNoise),
        }
    }

    fn setup(&self) -> Result<Setup, Usage> {
        match (self.setup, self.keepers, self.quorum) {
            (None | Some(SetupName::Dealer), None, None) => Ok(Setup::Dealer),
            (Some(SetupName::Pairwise), None, None) => Ok(Setup::Pairwise),
            (Some(SetupName::Dealer | SetupName::Pairwise), ..) => Err(Usage::TwoSetups),
            (_, Some(keepers), quorum) => Ok(Setup::Keepers { keepers, quorum: quorum.unwrap_or_default() }),
            (_, None, _) => Err(Usage::NoKeepers),
        }
    }
}

/// The clock that the options give, if they give one.
pub fn clock(schedule: &ScheduleArgs) -> Result<Option<Clock>, Failure> {
    match (schedule.start()?, schedule.every) {
        (Some(start), Some(every)) => {
            Ok(Some(storable(Clock::new(start, every, schedule.timezone.clone().unwrap_or(TimeZone::UTC)))?))
        }
        (Some(_), None) => Err(Usage::HalfSchedule("--start").into()),
        (None, Some(_)) => Err(Usage::HalfSchedule("--every").into()),
        (None, None) => Ok(None),
    }
}

/// A cohort names its zone. A mere offset can be dropped where rounds have a fixed length.
pub fn storable(mut clock: Clock) -> Result<Clock, Usage> {
    if clock.zone.iana_name().is_none() {
        clock.every = match clock.every {
            Interval::Days(days) => Interval::Seconds(days.checked_mul(86_400).ok_or(Usage::OffsetZone)?),
            fixed @ Interval::Seconds(_) => fixed,
            _ => return Err(Usage::OffsetZone),
        };
        clock.zone = TimeZone::UTC;
    }
    Ok(clock)
}

/// Refuses a bare ε that its user would take for the whole cost, when the rounds together cost far more.
pub fn check_bare_epsilon(plan: &Plan) -> Result<(), Usage> {
    let (terms, total) = (plan.terms(), plan.guarantee().map_or(0.0, |it| it.total_epsilon));
    match terms.privacy {
        // The accountant's figure is rounded up, so ten rounds at 1 may show as a little more.
        Privacy::PerRound(epsilon) if total > MEANINGFUL_EPSILON * 1.0001 => Err(Usage::BareEpsilon {
            epsilon,
            rounds: output::counted(terms.rounds, "round"),
            total: rounded_up(total),
        }),
        _ => Ok(()),
    }
}

/// Warns where a plan protects less than its user may think.
pub fn warn_about(plan: &Plan) {
    let Some(stated) = plan.guarantee() else {
        return output::warn(
            "no noise is added, so no ε holds. Reports stay encrypted, but exact sums can give a member away",
        );
    };
    let terms = plan.terms();
    if plan.window().is_some_and(|window| window.epsilon <= MEANINGFUL_EPSILON) {
        if stated.total_epsilon > MEANINGFUL_EPSILON {
            output::note(format_args!(
                "the budget covers any one window. All rounds cost ε = {}, so a habit that shows in many windows is not hidden",
                rounded_up(stated.total_epsilon)
            ));
        }
    } else if stated.total_epsilon > MEANINGFUL_EPSILON {
        output::warn(format_args!(
            "the total ε of {} is too large to mean much: a habit that shows in many rounds is not hidden\n\
             help: --total-epsilon sizes the noise for the whole stream; fewer, longer rounds cost less",
            rounded_up(stated.total_epsilon)
        ));
    }
    let total = rounded_up(stated.total_delta);
    if stated.total_delta > terms.delta * (1.0 + 1e-9) {
        output::warn(format_args!(
            "over all rounds, δ adds up to {total} with this mechanism\nhelp: use --mechanism auto, or --total-epsilon"
        ));
    } else if stated.total_delta.max(stated.delta) * f64::from(terms.members.max(1000)) > 1.0 {
        output::warn(format_args!(
            "a δ of {} is too large: it is the chance that ε says nothing about a member\n\
             help: a sound cohort has a --delta well under 1 / members, and under 0.001",
            rounded_up(stated.total_delta.max(stated.delta))
        ));
    }
}

/// Tells a member if the party that admits members is also the one that fake members would help.
pub fn warn_if_owner_aggregates(cohort: &hushsum::Cohort) {
    let plan = cohort.plan();
    let fakes_matter = plan.noise_from() == hushsum::plan::NoiseFrom::Members || plan.guarantee().is_none();
    if fakes_matter && cohort.owner() == cohort.aggregator() {
        output::warn("the owner is also the aggregator, so you trust that one party not to add fake members");
    }
}
