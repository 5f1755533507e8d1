//! The options that describe a cohort, which `simulate`, `plan` and `init` share.

use std::str::FromStr;

use hushsum::error::{NoiseError, ParseError, TermsError};
use hushsum::plan::{Calibration, Mechanism, NoiseFrom, SchemeName, TimeSteps};
use hushsum::statistic::{Clip, Summary};
use hushsum::units::{Interval, Period, Quorum};
use hushsum::{Category, Decimal, KeeperTerms, Measure, Privacy, Range, Setup, Statistic, Table, Terms};

use crate::error::{OptionsError, StudyError};
use crate::keywords::{self, Keywords};

/// The most values in a vector that has a range for each.
const MAX_RANGES: u32 = 1 << 20;

/// What a cohort collects, and how privately.
#[derive(Clone, Debug, Default, clap::Args, Keywords)]
#[command(next_help_heading = "Cohort options")]
pub struct CohortOptions {
    /// The lowest and highest reading that count. Choose them without looking at the data
    #[arg(long, value_name = "LO..HI", allow_hyphen_values = true)]
    pub range: Option<Range>,
    /// A named value with its range and any unit, like 'import=0..5 kWh'. Repeat it for each
    #[arg(long, value_name = "NAME=LO..HI")]
    pub measure: Vec<Measure>,
    /// A secret choice, like tariff=flat,night. Results have a row for each. Repeat it for each category
    #[arg(long, value_name = "NAME=A,B,C")]
    pub category: Vec<Category>,
    /// Each member has up to N records in a round, such as patients or staff, and ε hides one record
    #[arg(long, value_name = "N")]
    pub records: Option<u32>,
    /// The step that readings are rounded to [default: a power of ten that gives 1,000 steps or more]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    pub precision: Option<Decimal>,
    /// The privacy cost of one round, or of one window with --per. `init` needs --per if all rounds would cost over 10
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub epsilon: Option<f64>,
    /// The privacy cost of all rounds together
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub total_epsilon: Option<f64>,
    /// Make --epsilon the cost of any window this long, like 1d or 1w. A bare number counts rounds: 1 is each round
    #[arg(long, value_name = "PERIOD")]
    pub per: Option<Period>,
    /// The chance that ε does not hold [default: 1e-6]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    pub delta: Option<f64>,
    /// The fraction of members who do not collude with the aggregator. It makes them add the noise [default: 0.5]
    #[arg(long, value_name = "G", allow_hyphen_values = true, value_parser = parse_share)]
    pub honest: Option<Decimal>,
    /// The noise: auto (least error), skellam, geometric, binomial, polya, or none (exact sums, not private)
    #[arg(long, default_value = "auto")]
    pub mechanism: Noise,
    /// How the noise is sized: exact (least noise), or paper (its formulas, corrected)
    #[arg(long, default_value_t)]
    pub calibration: Calibration,
    /// The encryption: pads, rlwe, ristretto or joye-libert. With pads, keepers check that each report is in range
    /// [default: pads with keepers, if the report fits it; otherwise rlwe]
    #[arg(long)]
    pub scheme: Option<SchemeName>,
    /// Have each report prove that it is in range, so that a liar is refused and named. Keepers do that by default;
    /// with a dealer it picks ristretto
    #[arg(long)]
    pub prove: bool,
    /// The length of a joye-libert modulus [default: 3072]
    #[arg(long, value_name = "BITS")]
    pub modulus_bits: Option<u32>,
    /// The scheme's public inputs: hashed, or listed (drawn by the dealer and stored with the cohort)
    #[arg(long, value_name = "FORM", default_value_t)]
    pub time_steps: TimeSteps,
    /// What the aggregator learns
    #[arg(long, value_enum, default_value_t)]
    pub statistic: StatisticName,
    /// A histogram's edges, inside the range
    #[arg(long, value_name = "EDGE,EDGE,...", value_delimiter = ',', allow_hyphen_values = true)]
    pub buckets: Vec<Decimal>,
    /// How many values a vector has. --range holds for each, unless --clip is given
    #[arg(long, value_name = "D")]
    pub length: Option<u32>,
    /// Shrink a vector to this L2 norm if it is longer, as in federated learning
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    pub clip: Option<Decimal>,
    /// How many rounds there are
    #[arg(long, value_name = "R")]
    pub rounds: Option<u32>,
    /// Who makes the keys [default: dealer, or keepers with --keepers]
    #[arg(long, value_enum)]
    pub setup: Option<SetupName>,
    /// How many keepers let a round open with members missing
    #[arg(long, value_name = "K")]
    pub keepers: Option<u32>,
    /// With keepers, how many members must report [default: 1 if their noise hides a member, otherwise 80%]
    #[arg(long, value_name = "N|P%")]
    pub quorum: Option<Quorum>,
    /// How many keepers answer in a round: more than half. The others may be away [default: all but one, from 4 up; otherwise all]
    #[arg(long, value_name = "T")]
    pub threshold: Option<u32>,
    /// How many keepers may side with the aggregator [default, and at most: 2T − K − 1. If that is 0, give it]
    #[arg(long, value_name = "C")]
    pub colluding_keepers: Option<u32>,
    /// Who adds the noise. If keepers do, privacy holds against all other members, real or fake
    /// [default: keepers, if two or more answer]
    #[arg(long, value_enum, value_name = "WHO")]
    pub noise_from: Option<Adders>,
    /// With keepers and a clock, each round takes reports for this long after its end, like 30d, and closes then
    #[arg(long, value_name = "TIME")]
    pub due: Option<Interval>,
    /// Let rounds open by group although the sums are exact or members have records. The quorum is then a group's least size
    #[arg(long)]
    pub allow_groups: bool,
}

/// Who adds the noise.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
#[expect(missing_docs, reason = "a variant's comment would go into the command's help")]
pub enum Adders {
    Members,
    Keepers,
}

/// What the aggregator learns.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
#[expect(missing_docs, reason = "a variant's comment would go into the command's help")]
pub enum StatisticName {
    #[default]
    Sum,
    Mean,
    Variance,
    Histogram,
    Vector,
}

/// Who makes the keys.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
#[expect(missing_docs, reason = "a variant's comment would go into the command's help")]
pub enum SetupName {
    Dealer,
    Pairwise,
    Keepers,
}

/// The kind of noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Noise {
    /// The one with the least error.
    #[default]
    Auto,
    /// This one.
    Named(Mechanism),
    /// Exact sums, which are not private.
    None,
}

impl FromStr for Noise {
    type Err = NoiseError;

    fn from_str(name: &str) -> Result<Noise, NoiseError> {
        match name {
            "auto" => Ok(Noise::Auto),
            "none" => Ok(Noise::None),
            _ => name.parse().map(Noise::Named),
        }
    }
}

/// Reads `0.8` or `80%`.
fn parse_share(text: &str) -> Result<Decimal, ParseError> {
    let Some(percent) = text.strip_suffix('%') else { return text.parse() };
    let percent: Decimal = percent.trim().parse()?;
    Ok(Decimal::new(percent.mantissa(), percent.exponent().saturating_sub(2)).trimmed())
}

impl CohortOptions {
    /// The terms for a cohort of this size, without a clock.
    pub fn terms(&self, members: u32, rounds: u32) -> Result<Terms, StudyError> {
        self.check_budget()?;
        let privacy = match self.mechanism {
            Noise::None => Privacy::None,
            _ => self.budget().ok_or(OptionsError::NoBudget)?,
        };
        self.terms_with(members, rounds, privacy)
    }

    /// The same with this privacy, in place of the ε in the options.
    pub(crate) fn terms_with(
        &self,
        members: u32,
        rounds: u32,
        privacy: Privacy,
    ) -> Result<Terms, StudyError> {
        let mut terms = Terms::new(members, rounds, self.statistic()?, privacy);
        if let Noise::Named(mechanism) = self.mechanism {
            terms.mechanism = Some(mechanism);
        }
        terms.scheme = self.scheme;
        if let Some(bits) = self.modulus_bits {
            terms.modulus_bits = Some(bits)
                .filter(|_| self.scheme == Some(SchemeName::JoyeLibert))
                .ok_or(OptionsError::NoModulus)?;
        }
        terms.precision = self.precision;
        terms.delta = self.delta.unwrap_or(terms.delta);
        terms.honest = self.honest.unwrap_or(terms.honest);
        terms.calibration = self.calibration;
        terms.prove = self.prove;
        terms.time_steps = self.time_steps;
        terms.setup = self.setup()?;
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

    /// Refuses two ways to give the budget at once, and a window without its ε.
    pub(crate) fn check_budget(&self) -> Result<(), OptionsError> {
        match (self.epsilon, self.total_epsilon, self.per) {
            (Some(_), Some(_), _) => Err(OptionsError::Conflict("--total-epsilon", "--epsilon")),
            (_, Some(_), Some(_)) => Err(OptionsError::Conflict("--per", "--total-epsilon")),
            (None, _, Some(_)) => Err(OptionsError::PerWithoutEpsilon),
            _ => Ok(()),
        }
    }

    fn statistic(&self) -> Result<Statistic, OptionsError> {
        if self.clip.is_some() && self.range.is_some() {
            return Err(OptionsError::Conflict("--clip", "--range"));
        }
        if !matches!(self.statistic, StatisticName::Vector) && (self.length.is_some() || self.clip.is_some())
        {
            return Err(OptionsError::NeedsVector);
        }
        if !self.measure.is_empty() || !self.category.is_empty() || self.records.is_some() {
            return self.table().map(Statistic::Table);
        }
        let length = || self.length.ok_or(OptionsError::NoLength);
        let range = || self.range.ok_or(OptionsError::NoRange);
        match self.summary()? {
            Some(Summary::Histogram(edges)) => Ok(Statistic::Histogram(range()?, edges)),
            Some(Summary::Sum) => Ok(Statistic::Sum(range()?)),
            Some(Summary::Mean) => Ok(Statistic::Mean(range()?)),
            Some(Summary::Variance) => Ok(Statistic::Variance(range()?)),
            None => match (self.clip, length()?) {
                (Some(norm), length) => {
                    Clip::new(length, norm).map(Statistic::Clipped).map_err(OptionsError::Clip)
                }
                (None, length @ 1..=MAX_RANGES) => Ok(Statistic::Vector(vec![range()?; length as usize])),
                (None, length) => Err(OptionsError::Length { length, most: MAX_RANGES }),
            },
        }
    }

    /// What is learned of each measure, or `None` for a vector.
    fn summary(&self) -> Result<Option<Summary>, OptionsError> {
        match (self.statistic, self.buckets.is_empty()) {
            (StatisticName::Histogram, true) => Err(OptionsError::NoBuckets),
            (StatisticName::Histogram, false) => Ok(Some(Summary::Histogram(self.buckets.clone()))),
            (_, false) => Err(OptionsError::NeedsHistogram("--buckets")),
            (StatisticName::Sum, _) => Ok(Some(Summary::Sum)),
            (StatisticName::Mean, _) => Ok(Some(Summary::Mean)),
            (StatisticName::Variance, _) => Ok(Some(Summary::Variance)),
            (StatisticName::Vector, _) => Ok(None),
        }
    }

    fn table(&self) -> Result<Table, OptionsError> {
        if !self.measure.is_empty() && self.range.is_some() {
            return Err(OptionsError::Conflict("--measure", "--range"));
        }
        let measures: Vec<Measure> =
            self.measure.iter().cloned().chain(self.range.map(Measure::from)).collect();
        let summary = self.summary()?.ok_or(OptionsError::VectorWithNames)?;
        if measures.is_empty() && summary != Summary::Sum {
            return Err(OptionsError::NoRange);
        }
        Ok(Table { summary, measures, categories: self.category.clone(), records: self.records })
    }

    fn noise_from(&self) -> Result<NoiseFrom, OptionsError> {
        match (self.noise_from, self.honest) {
            (None, None) => Ok(NoiseFrom::Auto),
            (Some(Adders::Members), _) | (None, Some(_)) => Ok(NoiseFrom::Members),
            (Some(Adders::Keepers), None) => Ok(NoiseFrom::Keepers),
            (Some(Adders::Keepers), Some(_)) => Err(OptionsError::HonestWithoutNoise),
        }
    }

    fn setup(&self) -> Result<Setup, StudyError> {
        let (threshold, colluding, noise_from) = (self.threshold, self.colluding_keepers, self.noise_from()?);
        let setup = match (self.setup, self.keepers, self.quorum) {
            (None | Some(SetupName::Dealer), None, None) => Setup::Dealer,
            (Some(SetupName::Pairwise), None, None) => Setup::Pairwise,
            (Some(SetupName::Dealer | SetupName::Pairwise), ..) => return Err(OptionsError::TwoSetups.into()),
            (_, None, _) => return Err(OptionsError::NoKeepers.into()),
            (_, Some(count), quorum) => {
                let (quorum, due, allow_groups) = (quorum.unwrap_or_default(), self.due, self.allow_groups);
                let keepers =
                    KeeperTerms { count, quorum, threshold, colluding, noise_from, due, allow_groups };
                return Ok(Setup::Keepers(keepers));
            }
        };
        let needs_keepers = match setup {
            _ if self.due.is_some() => TermsError::Due,
            _ if self.allow_groups => TermsError::GroupsNeedPads,
            _ if threshold.is_some() => TermsError::NeedsKeepers("a threshold"),
            _ if colluding.is_some() => TermsError::NeedsKeepers("a number of colluding keepers"),
            _ if noise_from == NoiseFrom::Keepers => TermsError::NeedsKeepers("noise from keepers"),
            _ => return Ok(setup),
        };
        Err(needs_keepers.into())
    }
}
