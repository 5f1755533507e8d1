//! The entries of `cohort.toml` that its fingerprint covers.

use hushsum_noise::{Guarantee, Share};
use hushsum_psa::{Parameters, RlweForm, SchemeName};
use serde::{Deserialize, Serialize};
use toml::Value;

use super::check_key::CheckKeyText;
use super::readings::{COUNTED, Readings, is_set, parsed_all, spelled};
use crate::error::{FormatError, LoadError, TermsError};
use crate::identity::PublicText;
use crate::plan::{KeeperTerms, Noise, NoiseFrom, Plan, Privacy, Setup, Terms, Window};
use crate::units::{Clock, Interval, Period, Quorum, zone_named};
use crate::wire::{CohortId, Writer, bad_entry, base64, digest, from_base64, parsed};

const ALLOWED: &str = "allowed";

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Document {
    label: String,
    members: u32,
    pub nonce: String,
    readings: Readings,
    schedule: Schedule,
    privacy: PrivacyText,
    scheme: SchemeText,
    proofs: Option<ProofsText>,
    pub setup: SetupText,
    pub check_key: Option<CheckKeyText>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ProofsText {
    margins: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Schedule {
    rounds: u32,
    first_round: u32,
    start: Option<String>,
    every: Option<String>,
    timezone: Option<String>,
    due: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PrivacyText {
    honest: String,
    target_delta: f64,
    calibration: String,
    epsilon: Option<f64>,
    delta: Option<f64>,
    total_epsilon: Option<f64>,
    total_delta: Option<f64>,
    window: Option<String>,
    /// Only if the window holds more rounds than it would with days of 24 hours.
    window_rounds: Option<u32>,
    window_epsilon: Option<f64>,
    window_delta: Option<f64>,
    noise: Vec<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SchemeText {
    name: String,
    form: Option<String>,
    time_steps: String,
    modulus: Option<String>,
    list: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SetupText {
    kind: String,
    quorum: Option<u32>,
    threshold: Option<u32>,
    colluding_keepers: Option<u32>,
    noise_from: Option<String>,
    groups: Option<String>,
    pub neighbours: Option<u32>,
    /// The roster's hash, so that a key can hold the terms without the roster.
    pub roster: Option<String>,
    /// The first cohort of the series that this one carries on.
    pub follows: Option<String>,
    pub owner: Option<PublicText>,
    pub aggregator: Option<PublicText>,
    pub keepers: Option<Vec<PublicText>>,
}

impl Document {
    /// The entries for a plan. The caller fills in the parties.
    pub fn new(plan: &Plan, nonce: &[u8; 32], parameters: &Parameters) -> Document {
        let (terms, stated) = (plan.terms(), plan.guarantee());
        let clock = terms.clock.as_ref();
        let unless_empty = |bytes: &[u8]| (!bytes.is_empty()).then(|| base64(bytes));
        Document {
            label: terms.label.clone(),
            members: terms.members,
            nonce: base64(nonce),
            readings: Readings::new(plan),
            schedule: Schedule {
                rounds: terms.rounds,
                first_round: terms.first_round,
                start: clock.map(|clock| clock.start.to_string()),
                every: clock.map(|clock| clock.every.to_string()),
                timezone: clock.and_then(|clock| clock.zone.iana_name()).map(Into::into),
                due: terms.due().map(|due| due.to_string()),
            },
            privacy: PrivacyText {
                honest: terms.honest.to_string(),
                target_delta: terms.delta,
                calibration: terms.calibration.to_string(),
                epsilon: stated.map(|stated| stated.epsilon),
                delta: stated.map(|stated| stated.delta),
                total_epsilon: stated.map(|stated| stated.total_epsilon),
                total_delta: stated.map(|stated| stated.total_delta),
                window: plan.window().map(|window| window.period.to_string()),
                window_rounds: plan
                    .window()
                    .filter(|window| Some(window.rounds) != window.period.rounds(terms.every()))
                    .map(|window| window.rounds),
                window_epsilon: plan.window().map(|window| window.epsilon),
                window_delta: plan.window().map(|window| window.delta),
                noise: spelled(plan.shares()),
            },
            scheme: SchemeText {
                name: plan.scheme().to_string(),
                form: (terms.form == RlweForm::Fast).then(|| "fast".into()),
                time_steps: terms.time_steps.to_string(),
                modulus: unless_empty(&parameters.modulus),
                list: unless_empty(&parameters.inputs),
            },
            proofs: plan.margins().map(|margins| ProofsText { margins: spelled(margins) }),
            setup: SetupText {
                kind: terms.setup.to_string(),
                quorum: (plan.keepers() > 0).then(|| plan.quorum()),
                threshold: plan.has_panels().then(|| plan.threshold()),
                colluding_keepers: plan.has_panels().then(|| plan.colluding_keepers()),
                noise_from: (plan.noise_from() == NoiseFrom::Keepers).then(|| "keepers".into()),
                groups: plan.pins_groups().then(|| ALLOWED.into()),
                ..SetupText::default()
            },
            check_key: None,
        }
    }

    /// The hash of the entries' values, so that spacing, order and line ends do not matter.
    pub fn id(&self) -> CohortId {
        let mut canonical = Writer::default();
        write_canonical(&Value::try_from(self).expect("a document is a valid table"), &mut canonical);
        CohortId(digest("cohort", &[canonical.as_bytes()]))
    }

    /// A hash of the entries that a successor must keep if members are to follow it unasked. Every entry counts unless
    /// it is cleared here. Noise and ranges are compared separately, and the stated cost is never trusted.
    /// Any scheme may give way to `pads`, so if the successor has that, the scheme does not count.
    pub fn lasting_id(&self, plan: &Plan, successor: &Plan) -> CohortId {
        let mut lasting = self.clone();
        if successor.keepers_check() {
            (lasting.scheme, lasting.proofs, lasting.check_key) = Default::default();
            (lasting.setup.threshold, lasting.setup.colluding_keepers) =
                (Some(plan.threshold()), Some(plan.colluding_keepers()));
        }
        (lasting.nonce, lasting.schedule.rounds, lasting.schedule.first_round) = Default::default();
        (lasting.setup.follows, lasting.setup.keepers) = (None, None);
        let PrivacyText { honest, window, window_rounds, .. } = lasting.privacy;
        lasting.privacy = PrivacyText { honest, window, window_rounds, ..PrivacyText::default() };
        lasting.proofs.iter_mut().for_each(|proofs| proofs.margins.clear());
        if plan.terms().keepers_hide_a_member() {
            (lasting.members, lasting.setup.quorum) = Default::default();
            lasting.readings.forget_scale();
        }
        lasting.id()
    }

    pub fn parameters(&self) -> Result<Parameters, FormatError> {
        let mut parameters = Parameters::default();
        parameters.modulus = from_base64("modulus", self.scheme.modulus.as_deref().unwrap_or(""))?;
        parameters.inputs = from_base64("list", self.scheme.list.as_deref().unwrap_or(""))?;
        Ok(parameters)
    }

    pub fn plan(&self, parameters: &Parameters) -> Result<Plan, LoadError> {
        let Document { schedule, privacy, scheme, .. } = self;
        let shares: Vec<Share> = parsed_all("noise", &privacy.noise)?;
        let stated = match (privacy.epsilon, privacy.delta, privacy.total_epsilon, privacy.total_delta) {
            (None, None, None, None) if shares.is_empty() => None,
            (Some(a), Some(b), Some(c), Some(d)) if !shares.is_empty() => Some(Guarantee::new(a, b, c, d)),
            _ => return Err(bad_entry("noise").into()),
        };
        let budget = stated.map_or(Privacy::None, |stated| Privacy::PerRound(stated.epsilon));
        let mut terms = Terms::new(self.members, schedule.rounds, self.readings.statistic()?, budget);
        terms.label.clone_from(&self.label);
        terms.first_round = schedule.first_round;
        terms.clock = schedule.clock()?;
        terms.precision = Some(parsed("precision", &self.readings.precision)?);
        terms.count_clamped = Some(is_set("clamped", self.readings.clamped.as_deref(), COUNTED)?);
        terms.delta = privacy.target_delta;
        terms.honest = parsed("honest", &privacy.honest)?;
        terms.calibration = parsed("calibration", &privacy.calibration)?;
        let name = *terms.scheme.insert(scheme.name.parse().map_err(TermsError::Scheme)?);
        terms.form = match (scheme.form.as_deref(), name) {
            (None, _) => RlweForm::Original,
            (Some("fast"), SchemeName::Rlwe) => RlweForm::Fast,
            (Some(_), _) => return Err(bad_entry("form").into()),
        };
        terms.time_steps = parsed("time_steps", &scheme.time_steps)?;
        if (terms.time_steps == hushsum_psa::TimeSteps::Hashed) != parameters.inputs.is_empty() {
            return Err(bad_entry("list").into());
        }
        if !parameters.modulus.is_empty() {
            terms.modulus_bits = u32::try_from(8 * parameters.modulus.len()).unwrap_or(0);
        }
        terms.setup = self.setup.setup(schedule.due.as_ref().map(|due| parsed("due", due)).transpose()?)?;
        let window = match (&privacy.window, privacy.window_epsilon, privacy.window_delta) {
            (None, None, None) if privacy.window_rounds.is_none() => None,
            (Some(period), Some(epsilon), Some(delta)) if stated.is_some() => {
                let period: Period = parsed("window", period)?;
                terms.privacy = Privacy::PerWindow(epsilon, period);
                let usual = period.rounds(terms.every()).ok_or_else(|| bad_entry("window"))?;
                Some(Window { period, rounds: usual.max(privacy.window_rounds.unwrap_or(0)), epsilon, delta })
            }
            _ => return Err(bad_entry("window").into()),
        };
        let margins =
            self.proofs.as_ref().map(|proofs| parsed_all("margins", &proofs.margins)).transpose()?;
        terms.prove = margins.is_some();
        if name == SchemeName::Pads && margins.is_none() {
            return Err(bad_entry("proofs").into());
        }
        let plan = Plan::assemble(terms, margins, |_| {
            Ok(stated.map(|guarantee| Noise { shares, guarantee, window }))
        })?;
        if stated.is_some() && plan.shares().len() != plan.layout().noise_groups().len() {
            return Err(bad_entry("noise").into());
        }
        if plan.layout().counts_clamped() != self.readings.clamped.is_some() {
            return Err(bad_entry("clamped").into());
        }
        Ok(plan)
    }
}

impl Schedule {
    fn clock(&self) -> Result<Option<Clock>, FormatError> {
        match (&self.start, &self.every, &self.timezone) {
            (None, None, None) => Ok(None),
            (Some(start), Some(every), Some(zone)) => {
                let unknown =
                    || FormatError::Entry(format!("this system does not know the time zone {zone:?}"));
                let zone = zone_named(zone).ok_or_else(unknown)?;
                Ok(Some(Clock::new(parsed("start", start)?, parsed("every", every)?, zone)))
            }
            _ => Err(bad_entry("start")),
        }
    }
}

impl SetupText {
    fn setup(&self, due: Option<Interval>) -> Result<Setup, FormatError> {
        let parties = (self.owner.is_some(), self.aggregator.is_some());
        let needs_keepers = due.is_some()
            || self.noise_from.is_some()
            || self.groups.is_some()
            || self.threshold.or(self.colluding_keepers).is_some();
        match (self.kind.as_str(), parties, self.neighbours, self.quorum, &self.keepers) {
            (.., None) if needs_keepers => Err(bad_entry("setup")),
            ("dealer", (false, false), None, None, None) => Ok(Setup::Dealer),
            ("pairwise", (true, true), Some(_), None, None) if self.roster.is_some() => Ok(Setup::Pairwise),
            ("keepers", (true, true), None, Some(quorum), Some(keepers)) if self.roster.is_none() => {
                // What a missing entry means never changes, whatever the defaults are.
                let count = keepers.len() as u32;
                let threshold = self.threshold.unwrap_or(count);
                let most_colluding = threshold.saturating_mul(2).saturating_sub(count + 1);
                Ok(Setup::Keepers(KeeperTerms {
                    count,
                    allow_groups: is_set("groups", self.groups.as_deref(), ALLOWED)?,
                    quorum: Quorum::Members(quorum),
                    threshold: Some(threshold),
                    colluding: self.colluding_keepers.or(Some(most_colluding)),
                    noise_from: match self.noise_from.as_deref() {
                        None => NoiseFrom::Members,
                        Some("keepers") => NoiseFrom::Keepers,
                        Some(_) => return Err(bad_entry("noise_from")),
                    },
                    due,
                }))
            }
            _ => Err(bad_entry("setup")),
        }
    }
}

fn write_canonical(value: &Value, out: &mut Writer) {
    match value {
        Value::Integer(number) => _ = out.u8(b'i').bytes(&number.to_le_bytes()),
        Value::Float(number) => _ = out.u8(b'f').bytes(&number.to_le_bytes()),
        Value::String(text) => _ = out.u8(b's').block(text.as_bytes()),
        Value::Array(items) => {
            out.u8(b'a').u32(items.len() as u32);
            items.iter().for_each(|item| write_canonical(item, out));
        }
        Value::Table(table) => {
            let mut entries: Vec<_> = table.iter().collect();
            entries.sort_by_key(|&(name, _)| name);
            out.u8(b't').u32(entries.len() as u32);
            entries.into_iter().for_each(|(name, item)| write_canonical(item, out.block(name.as_bytes())));
        }
        Value::Boolean(_) | Value::Datetime(_) => unreachable!("a document has no such entry"),
    }
}
