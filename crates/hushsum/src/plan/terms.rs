//! What a cohort's maker chooses.

use std::fmt;

use hushsum_core::{Decimal, Layout, LayoutError, Statistic, Table, TableError};
use hushsum_noise::{Calibration, Mechanism};
use hushsum_psa::{RlweForm, SchemeName, TimeSteps};

use crate::error::TermsError;
use crate::units::{Clock, Interval, Period, Quorum};
use crate::wire::is_one_line;

pub(super) const MAX_MEMBERS: u32 = 1 << 30;
const MAX_KEEPERS: u32 = 64;
const HALF: Decimal = Decimal::new(5, -1);
const MAX_LABEL_LEN: usize = 500;
/// The default quorum, in percent, where the keepers' noise does not hide a member.
const MOST_MEMBERS: Decimal = Decimal::new(80, 0);
/// In an exact sum of fewer, a member can work out the other's reading.
const LEAST_CROWD: u32 = 3;

/// The choices behind a cohort. [`Terms::plan`] checks them and sizes the noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// How many members there are. With keepers, how many may ever be admitted; if they add the noise, how many
    /// may report in one round.
    pub members: u32,
    /// How many rounds there are.
    pub rounds: u32,
    /// The number of the first round: 0, unless the cohort carries on from another.
    pub first_round: u32,
    /// When the rounds are. Without a clock they are just numbered.
    pub clock: Option<Clock>,
    /// What the aggregator learns.
    pub statistic: Statistic,
    /// The step that readings are rounded to. By default the largest power of ten, at most 1, that gives
    /// 1,000 steps or more.
    pub precision: Option<Decimal>,
    /// What is collected, in words that members are shown.
    pub label: String,
    /// The privacy budget.
    pub privacy: Privacy,
    /// δ, by default 10⁻⁶.
    pub delta: f64,
    /// The fraction of members who do not collude with the aggregator, by default a half. It has a meaning
    /// only if members add the noise.
    pub honest: Decimal,
    /// The kind of noise. By default, the one with the least error.
    pub mechanism: Option<Mechanism>,
    /// How the noise is sized.
    pub calibration: Calibration,
    /// The encryption scheme. By default `pads` with keepers, if the reports fit it. Otherwise `rlwe`, or `ristretto`
    /// to [prove](Terms::prove).
    pub scheme: Option<SchemeName>,
    /// The form of `rlwe`, by default the fast one. Other schemes ignore it.
    pub form: RlweForm,
    /// The length of a `joye-libert` modulus, by default 3,072.
    pub modulus_bits: u32,
    /// Where the scheme's public inputs come from.
    pub time_steps: TimeSteps,
    /// How the parties get their keys.
    pub setup: Setup,
    /// Whether each report must prove that its values are in range, as those of `pads` do anyway. It needs a dealer or
    /// keepers.
    pub prove: bool,
    /// Whether `pads` reports also count the readings that were out of range. By default they do if there is noise.
    pub count_clamped: Option<bool>,
}

/// The terms of a cohort's keepers. [`KeeperTerms::new`] gives the defaults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeeperTerms {
    /// How many keepers there are.
    pub count: u32,
    /// How many members must report before a round opens.
    pub quorum: Quorum,
    /// How many keepers answer in a round: more than half. By default all but one from four up, and otherwise all.
    pub threshold: Option<u32>,
    /// How many keepers may side with the aggregator: by default, and at most, 2 × threshold − count − 1. If that
    /// is none, it must be given.
    pub colluding: Option<u32>,
    /// Who adds the noise. Without keepers, the members always do.
    pub noise_from: NoiseFrom,
    /// With a clock, how long after its end each round takes reports. It closes then, and not before.
    pub due: Option<Interval>,
    /// Whether rounds may be opened by group although no noise hides a whole member, as with exact sums or many records.
    /// The quorum must then be given. Where the keepers' noise hides a member, groups need no leave.
    pub allow_groups: bool,
}

impl KeeperTerms {
    /// This many keepers, and the defaults for all else. Four suit a fleet: any three of them answer.
    pub fn new(count: u32) -> KeeperTerms {
        KeeperTerms {
            count,
            quorum: Quorum::Auto,
            threshold: None,
            colluding: None,
            noise_from: NoiseFrom::Auto,
            due: None,
            allow_groups: false,
        }
    }
}

/// Who adds the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseFrom {
    /// The keepers, if two or more answer and [`Terms::honest`] is left alone. Otherwise the members.
    #[default]
    Auto,
    /// Each member adds a share. Privacy then needs enough honest members in every round.
    Members,
    /// Each keeper that answers adds a share. Privacy then holds against all other members, real or fake.
    Keepers,
}

impl fmt::Display for NoiseFrom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            NoiseFrom::Auto => "auto",
            NoiseFrom::Members => "members",
            NoiseFrom::Keepers => "keepers",
        })
    }
}

/// How much privacy a cohort may spend.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Privacy {
    /// This ε in each round.
    PerRound(f64),
    /// This ε over all rounds together.
    Total(f64),
    /// This ε over any run of rounds that the period can hold, however many rounds there are in all.
    PerWindow(f64, Period),
    /// No noise. Reports are still encrypted, but exact sums can give a member away.
    None,
}

/// Who shares which secret with whom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setup {
    /// A trusted dealer makes all keys. Every member reports in every round.
    Dealer,
    /// Members agree on keys with one another. Every member reports in every round.
    Pairwise,
    /// Members enrol with keepers, whose answers let a round open although some members are missing.
    Keepers(KeeperTerms),
}

impl Terms {
    /// Terms with a dealer, and the defaults for all else.
    pub fn new(members: u32, rounds: u32, statistic: Statistic, privacy: Privacy) -> Terms {
        Terms {
            members,
            rounds,
            first_round: 0,
            clock: None,
            statistic,
            precision: None,
            label: String::new(),
            privacy,
            delta: 1e-6,
            honest: HALF,
            mechanism: None,
            calibration: Calibration::default(),
            scheme: None,
            form: RlweForm::Fast,
            modulus_bits: 3072,
            time_steps: TimeSteps::default(),
            setup: Setup::Dealer,
            prove: false,
            count_clamped: None,
        }
    }

    /// The keepers' terms, if that is the set-up.
    pub fn keepers(&self) -> Option<&KeeperTerms> {
        if let Setup::Keepers(keepers) = &self.setup { Some(keepers) } else { None }
    }

    /// The same, to change them.
    pub fn keepers_mut(&mut self) -> Option<&mut KeeperTerms> {
        if let Setup::Keepers(keepers) = &mut self.setup { Some(keepers) } else { None }
    }

    /// How long after its end each round takes reports, if the [keepers' terms](KeeperTerms::due) say.
    pub fn due(&self) -> Option<Interval> {
        self.keepers()?.due
    }

    /// Who adds the noise, if so many keepers answer.
    pub(super) fn noise_adders(&self, threshold: u32) -> NoiseFrom {
        match self.keepers().map(|keepers| keepers.noise_from) {
            Some(NoiseFrom::Auto) if threshold >= 2 && self.honest == HALF => NoiseFrom::Keepers,
            Some(NoiseFrom::Auto) | None => NoiseFrom::Members,
            Some(chosen) => chosen,
        }
    }

    pub(super) fn has_pads(&self) -> bool {
        self.scheme == Some(SchemeName::Pads)
    }

    fn keepers_add_noise(&self) -> bool {
        self.keepers().is_some_and(|keepers| keepers.noise_from == NoiseFrom::Keepers)
    }

    /// Whether a member is hidden even in a round of its own.
    pub fn keepers_hide_a_member(&self) -> bool {
        self.keepers_add_noise() && self.noise_hides_a_member()
    }

    fn noise_hides_a_member(&self) -> bool {
        self.privacy != Privacy::None && self.statistic.records().is_none()
    }

    pub(super) fn layout(&self) -> Result<Layout, LayoutError> {
        let count_clamped = self.has_pads() && self.count_clamped.unwrap_or(self.privacy != Privacy::None);
        Layout::new(&self.statistic, self.precision, count_clamped)
    }

    /// Refuses what is impossible whatever the statistic and the noise.
    pub(super) fn check(&self) -> Result<(), TermsError> {
        if !(2..=MAX_MEMBERS).contains(&self.members) {
            return Err(TermsError::Members { asked: self.members, most: MAX_MEMBERS });
        }
        let end = self.first_round.checked_add(self.rounds).filter(|_| self.rounds > 0);
        let end = end.ok_or(TermsError::Rounds(self.rounds))?;
        if let Some(clock) = &self.clock {
            clock.time_of(end).filter(|&time| time > clock.start).ok_or(TermsError::Schedule)?;
            clock.zone.iana_name().ok_or(TermsError::UnnamedZone)?;
        }
        if self.due().is_some() && self.clock.is_none() {
            return Err(TermsError::Due);
        }
        if self.label.len() > MAX_LABEL_LEN || !is_one_line(&self.label) {
            return Err(TermsError::Label { most: MAX_LABEL_LEN });
        }
        if let Some(table) = self.statistic.as_table() {
            table.check()?;
            if !table.texts().all(|text| is_one_line(text)) {
                return Err(TableError::Name { most: Table::MAX_NAME_LEN }.into());
            }
        }
        if !(self.delta > 0.0 && self.delta < 1.0) {
            return Err(TermsError::Delta(self.delta));
        }
        if self.keepers_add_noise() && self.honest != HALF {
            return Err(TermsError::HonestWithoutNoise);
        }
        match self.setup {
            Setup::Dealer | Setup::Pairwise if self.has_pads() => Err(TermsError::PadsNeedKeepers),
            Setup::Dealer => Ok(()),
            _ if self.scheme == Some(SchemeName::JoyeLibert) => Err(TermsError::ModulusNeedsDealer),
            _ if self.time_steps != TimeSteps::Hashed => Err(TermsError::ListNeedsDealer),
            Setup::Keepers(keepers) if !(1..=MAX_KEEPERS).contains(&keepers.count) => {
                Err(TermsError::Keepers { asked: keepers.count, most: MAX_KEEPERS })
            }
            _ => Ok(()),
        }
    }

    /// The length of a round, if there is a clock.
    pub(crate) fn every(&self) -> Option<Interval> {
        self.clock.as_ref().map(|clock| clock.every)
    }

    /// How many rounds a window of this period can hold.
    pub(crate) fn rounds_in(&self, period: Period) -> Result<u32, TermsError> {
        let every = self.every();
        period.most_rounds(every).ok_or(match (period, every) {
            (Period::Time(_), None) => TermsError::WindowNeedsClock(period),
            _ => TermsError::Window(period),
        })
    }

    /// The quorum Q, and h = Q − ⌊(1 − γ)·n⌋, the fewest honest members in any round that opens.
    pub(super) fn head_counts(&self) -> Result<(u32, u32), TermsError> {
        let members = self.members;
        let colluders = Some(self.honest)
            .filter(|&honest| honest > Decimal::ZERO)
            .and_then(|honest| whole_rest(Decimal::ONE, honest, members))
            .ok_or(TermsError::Honest(self.honest))?;
        let Setup::Keepers(KeeperTerms { quorum: asked, allow_groups, .. }) = self.setup else {
            return Ok((members, members - colluders));
        };
        let part = |percent: Decimal| {
            let share = percent.checked_mul(Decimal::new(1, -2))?;
            members.checked_sub(whole_rest(Decimal::ONE, share, members)?)
        };
        let quorum = match asked {
            Quorum::Auto if self.keepers_hide_a_member() => Some(1),
            Quorum::Auto if allow_groups => return Err(TermsError::GroupsNeedQuorum),
            Quorum::Auto => part(MOST_MEMBERS),
            Quorum::Members(count) => Some(count),
            Quorum::Percent(percent) => part(percent),
        };
        let is_unnamed = !matches!(asked, Quorum::Members(_));
        if let Some(few @ 1..LEAST_CROWD) = quorum.filter(|_| is_unnamed && !self.noise_hides_a_member()) {
            return Err(TermsError::ExactOfFew(few));
        }
        if self.keepers_add_noise() {
            // The keepers' noise hides a member whoever else colludes, so any quorum from 1 up will do.
            let quorum = quorum.filter(|quorum| (1..=members).contains(quorum));
            return quorum.map(|quorum| (quorum, 1)).ok_or(TermsError::Floor { asked, members });
        }
        match quorum.filter(|quorum| (2..=members).contains(quorum)) {
            None => Err(TermsError::Quorum { asked, members }),
            Some(quorum) if quorum <= colluders => Err(TermsError::QuorumOfColluders { quorum, colluders }),
            Some(quorum) => Ok((quorum, quorum - colluders)),
        }
    }
}

/// ⌊(whole − part)·count⌋ in exact arithmetic, unless the part is larger than the whole.
fn whole_rest(whole: Decimal, part: Decimal, count: u32) -> Option<u32> {
    let rest = whole.checked_sub(part.trimmed()).filter(|&rest| rest >= Decimal::ZERO)?;
    let product = rest.checked_mul(i64::from(count).into())?;
    let whole = match 10i128.checked_pow(product.exponent().unsigned_abs()) {
        power if product.exponent() < 0 => power.map_or(0, |power| product.mantissa() / power),
        power => product.mantissa().checked_mul(power?)?,
    };
    whole.try_into().ok()
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Setup::Dealer => "dealer",
            Setup::Pairwise => "pairwise",
            Setup::Keepers(_) => "keepers",
        })
    }
}
