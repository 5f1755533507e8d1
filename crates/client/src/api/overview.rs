//! What a cohort is, and how far it has got.

use hushsum::{Category, Cohort, Measure};
use serde::{Deserialize, Serialize};

use super::code::Code;

/// A cohort's main terms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Cohort))]
pub struct CohortInfo {
    /// The fingerprint, in hex.
    pub id: String,
    /// What is collected, in its maker's words.
    pub label: String,
    /// The statistic, like `sum`.
    pub statistic: String,
    /// How many members it has room for.
    pub members: u32,
    /// How many must report in a round.
    pub quorum: u32,
    /// How many keepers it has.
    pub keepers: u32,
    /// How many rounds it has.
    pub rounds: u32,
    /// The length of a round, like `15m`, if it has a clock.
    pub every: Option<String>,
    /// How many keepers answer in a round.
    pub threshold: u32,
    /// Who adds the noise: `members` or `keepers`.
    pub noise_from: String,
    /// The fingerprint of the first cohort of its series, which may be its own.
    pub series: String,
    /// The number of its first round.
    pub first_round: u32,
    /// When that round begins, if it has a clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub starts: Option<String>,
    /// When its last round ends, likewise.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub ends: Option<String>,
    /// Its measures that have names.
    #[serde(default)]
    pub measures: Vec<MeasureInfo>,
    /// Its categories.
    #[serde(default)]
    pub categories: Vec<CategoryInfo>,
}

/// A named value that members report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Measure))]
pub struct MeasureInfo {
    /// Its name.
    pub name: String,
    /// Its range, like `0..5`.
    pub range: String,
    /// Its unit, which may be empty.
    pub unit: String,
}

/// A choice that members keep secret.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Category))]
pub struct CategoryInfo {
    /// Its name.
    pub name: String,
    /// What there is to choose from.
    pub choices: Vec<String>,
}

/// A cohort's state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Overview {
    /// Its terms.
    pub cohort: CohortInfo,
    /// How many members have keys, with any who have since left.
    pub enrolled: u32,
    /// How many rounds are open.
    pub opened: u32,
    /// How many have reports, and still wait.
    pub waiting: u32,
    /// How many can never be opened.
    pub failed: u32,
    /// The privacy spent, unless the sums are exact.
    pub privacy: Option<Spent>,
    /// The latest six of the rounds that wait or have failed.
    pub pending: Vec<Pending>,
    /// Each keeper, in order.
    pub keepers: Vec<KeeperInfo>,
    /// How many of the enrolled take part: they have neither left nor been barred.
    pub active: u32,
    /// How many are barred, for sealing a wrong seed to a keeper.
    pub barred: u32,
    /// How many of the failed rounds have expired.
    pub expired: u32,
    /// The rounds that still wait two grace periods after their end, or their due time, and their last step.
    pub stuck: Option<Stuck>,
    /// The reports and notices that this replica has refused since it started.
    pub refusals: Vec<Refused>,
    /// The members whose reports have failed the keepers' check, for as long as those rounds' digests are kept, and
    /// those who have sent this replica a bad proof since it started. It is null if there are none.
    pub liars: Option<Liars>,
    /// The latest twenty disputes between members and keepers, kept likewise.
    #[serde(default)]
    pub disputes: Vec<Dispute>,
    /// How often each measure has lately been clamped to its range. It is empty if the cohort does not count that.
    #[serde(default)]
    pub clamped: Vec<Clamped>,
    /// It is null unless this replica has a file of groups, or some round had groups.
    pub groups: Option<GroupsInfo>,
    /// The time by the service's clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub now: String,
}

/// The share of recent readings that were out of range.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Clamped {
    /// The measure, if it has a name.
    pub measure: Option<String>,
    /// The estimate, as a fraction.
    pub value: f64,
    /// The lower end of its 95% interval.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// How many of the latest opened rounds it is taken from.
    pub rounds: u32,
    /// Whether it is clearly over 2%, so that the range is too narrow.
    pub too_often: bool,
}

/// The groups that the next round will have.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Groups))]
pub struct GroupsInfo {
    /// Whether results have a column for the group.
    pub shown: bool,
    /// How many enrolled members have a group.
    pub grouped: u32,
    /// How many names in the file are of no enrolled member.
    pub unknown: u32,
    /// Why the file is not in use as it now stands, if it is not.
    pub fault: Option<String>,
}

/// Rounds that should have opened by now.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Stuck {
    /// How many there are.
    pub count: u32,
    /// The earliest.
    pub first: Pending,
}

/// Members who have sent bad proofs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Liars {
    /// How many there are.
    pub count: u32,
    /// The names of the latest twenty.
    pub names: Vec<String>,
    /// When the latest bad proof came.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub last: String,
}

/// Reports that failed a check, without proof that their members lied.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Dispute {
    /// Their round.
    pub round: u32,
    /// How many there are.
    pub count: u32,
    /// The names of the first twenty members.
    pub names: Vec<String>,
    /// The names of the keepers whose values are in question.
    pub keepers: Vec<String>,
    /// Whether the reports proved sound, so that one of those keepers gave false values. Otherwise they are left out.
    pub counted: bool,
    /// When this was found.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub found: String,
}

/// The refusals of one kind.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Refused {
    /// Their kind.
    pub code: Code,
    /// The same in words.
    pub title: String,
    /// How many there have been.
    pub count: u64,
    /// When the latest was.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub last: String,
}

/// When a keeper was last heard from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = Keeper))]
pub struct KeeperInfo {
    /// Its name.
    pub name: String,
    /// When it last said what it has accepted, to within a few seconds, if it ever has.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub heard: Option<String>,
    /// Whether it was asking for work all the time, and has stopped.
    pub away: bool,
}

/// What the rounds closed so far cost a member who reported in all of them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Spent {
    /// ε so far.
    pub epsilon: f64,
    /// δ so far.
    pub delta: f64,
    /// ε of one round.
    pub round_epsilon: f64,
    /// ε of all the cohort's rounds.
    pub total_epsilon: f64,
}

/// A round with reports and no result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Pending {
    /// The round.
    pub round: u32,
    /// When it began, if the cohort has a clock.
    #[cfg_attr(feature = "openapi", schema(format = DateTime))]
    pub time: Option<String>,
    /// What it waits for. `nothing` means that it has failed.
    pub waiting_for: Waiting,
    /// The same in words, or why it failed.
    pub detail: String,
    /// How many members have reported.
    pub reported: u32,
    /// Who has not.
    pub missing: Missing,
}

/// The members who have not reported in a round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Missing {
    /// How many there are.
    pub count: u32,
    /// The names of the first twenty.
    pub names: Vec<String>,
}

/// What stands between a round and its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Waiting {
    /// It is under its quorum.
    Reports,
    /// It has its quorum, and closes at its deadline or when everyone is in.
    Deadline,
    /// It has closed, and some keeper has not answered.
    Keepers,
    /// It has closed, in a cohort whose groups are fixed, and no member has one yet.
    Groups,
    /// It has all that it needs, and is being added up.
    Opening,
    /// It has failed, and waiting will not help.
    Nothing,
}

impl CohortInfo {
    /// What is published of a cohort.
    pub fn of(cohort: &Cohort) -> CohortInfo {
        let (plan, terms) = (cohort.plan(), cohort.plan().terms());
        let table = terms.statistic.table();
        let measure = |it: &Measure| MeasureInfo {
            name: it.name.clone(),
            range: it.range.to_string(),
            unit: it.unit.clone(),
        };
        let category = |it: &Category| CategoryInfo { name: it.name.clone(), choices: it.choices.clone() };
        CohortInfo {
            id: cohort.id().to_string(),
            label: terms.label.clone(),
            statistic: terms.statistic.name().into(),
            members: terms.members,
            quorum: plan.quorum(),
            keepers: plan.keepers(),
            rounds: terms.rounds,
            threshold: plan.threshold(),
            noise_from: plan.noise_from().to_string(),
            series: cohort.series().to_string(),
            first_round: plan.rounds().start,
            starts: plan.time_of(plan.rounds().start).map(|time| time.to_string()),
            ends: plan.time_of(plan.rounds().end).map(|time| time.to_string()),
            every: terms.clock.as_ref().map(|clock| clock.every.to_string()),
            measures: table.measures.iter().filter(|it| !it.name.is_empty()).map(measure).collect(),
            categories: table.categories.iter().map(category).collect(),
        }
    }
}
