//! Terms that have been checked, with their noise.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hushsum_core::checked::{Conditions, Stamp};
use hushsum_core::{HEADER_LEN, Layout, MAC_LEN, Statistic};
use hushsum_noise::{Guarantee, Mechanism, NoiseError, Setting, Share};
use hushsum_proof::Statement;
use hushsum_psa::pads::field::WORD_LEN;
use hushsum_psa::{RlweForm, SchemeError, SchemeName, Shape};
use jiff::Timestamp;

use super::committee::Committee;
use super::noise::{Noise, Settings};
use super::proofs::{Proofs, Proved};
use super::terms::{MAX_MEMBERS, NoiseFrom, Privacy, Terms};
use super::window::Window;
use crate::error::TermsError;
use crate::statistic::{Estimator, Rows};
use crate::units::Quorum;

/// Terms that can be met, and what they cost in noise, error and bytes. Clones are cheap.
#[derive(Clone)]
pub struct Plan(Arc<Planned>);

struct Planned {
    terms: Terms,
    layout: Arc<Layout>,
    /// `None` for exact sums.
    noise: Option<Noise>,
    proofs: Option<Proofs>,
    shape: Shape,
    payload_len: usize,
    estimator: Estimator,
    rows: Rows,
    committee: Committee,
    quorum: u32,
    honest_members: u32,
    /// How many honest parties add noise to a round at the least, and how many parties at the most.
    adders: (u32, u32),
    verdict: OnceLock<Result<(), NoiseError>>,
}

impl Terms {
    /// Checks the terms, and finds the least noise that meets them.
    pub fn plan(&self) -> Result<Plan, TermsError> {
        self.with_scheme(|terms| Plan::assemble(terms, None, |setting| Noise::sized(self, setting)))
    }

    /// The plan with the terms' own scheme, or else with the default one.
    fn with_scheme(&self, plan: impl Fn(Terms) -> Result<Plan, TermsError>) -> Result<Plan, TermsError> {
        let with = |scheme| plan(Terms { scheme: self.scheme.or(Some(scheme)), ..self.clone() });
        if self.scheme.is_none() && self.keepers().is_some() {
            match with(SchemeName::Pads) {
                Err(
                    TermsError::Unprovable(_)
                    | TermsError::TooManyToCheck { .. }
                    | TermsError::TooManySeeds { .. }
                    | TermsError::Scheme(SchemeError::CouldWrap { .. }),
                ) => {}
                fits => return fits,
            }
        }
        with(if self.prove { SchemeName::Ristretto } else { SchemeName::Rlwe })
    }

    /// The plan of a successor. Each round has the honest noise of `earlier`, and so costs what it did.
    /// A budget per window is kept too. If the rounds have another length, the noise is sized afresh.
    ///
    /// The terms' own budget is used only if `earlier` has no noise, or its coordinates are other numbers of steps. After a cohort with
    /// `rlwe` their form is ignored too, since members follow unasked only a successor with the form that they have.
    pub fn plan_after(&self, earlier: &Plan) -> Result<Plan, TermsError> {
        let mut terms = self.clone();
        if earlier.scheme() == SchemeName::Rlwe {
            terms.form = earlier.terms().form;
        }
        let counts_clamped = earlier.layout().counts_clamped();
        let layout = Layout::new(&self.statistic, self.precision, counts_clamped);
        let has_same_steps = layout.is_ok_and(|layout| layout.has_steps_of(earlier.layout()));
        let can_count = !counts_clamped
            || (self.keepers().is_some() && self.scheme.is_none_or(|it| it == SchemeName::Pads));
        let Some(noise) = earlier.0.noise.as_ref().filter(|_| has_same_steps && can_count) else {
            return terms.plan();
        };
        terms.count_clamped = Some(counts_clamped);
        terms.privacy = match noise.window {
            Some(window) => Privacy::PerWindow(window.epsilon, window.period),
            None => Privacy::PerRound(noise.guarantee.epsilon),
        };
        if noise.window.is_some() && terms.every() != earlier.terms().every() {
            return terms.plan();
        }
        let own = |rounds| earlier.setting(rounds);
        terms.with_scheme(|terms| {
            Plan::assemble(terms, None, |next| {
                Ok(Some(noise.carried_over((&own, earlier.terms().rounds), (next, self.rounds))?))
            })
        })
    }
}

impl Plan {
    /// Works out all that follows from the terms. Stored cohorts are loaded through this too, so that nothing in
    /// them is taken on trust. Only a stored cohort passes the `margins` of its proofs.
    pub(crate) fn assemble(
        mut terms: Terms,
        margins: Option<Vec<u128>>,
        noise: impl FnOnce(Settings<'_>) -> Result<Option<Noise>, TermsError>,
    ) -> Result<Plan, TermsError> {
        terms.check()?;
        let committee = Committee::of(&terms)?;
        let (noise_from, mut parties) = (committee.noise_from, u64::from(terms.members));
        if let Some(keepers) = terms.keepers_mut() {
            (keepers.threshold, keepers.colluding) = (Some(committee.threshold), Some(committee.colluding));
            keepers.noise_from = noise_from;
            parties += u64::from(keepers.count);
        }
        let (quorum, honest_members) = terms.head_counts()?;
        let (honest, adding) = match noise_from {
            NoiseFrom::Keepers => (committee.honest(), committee.threshold),
            _ => (honest_members, terms.members),
        };
        let (scheme, has_proofs) = (*terms.scheme.get_or_insert_default(), terms.prove || terms.has_pads());
        terms.prove &= scheme != SchemeName::Pads;
        if scheme != SchemeName::Rlwe {
            terms.form = RlweForm::Original;
        }
        let layout = Arc::new(terms.layout()?);
        (terms.precision, terms.count_clamped) = (Some(layout.step()), Some(layout.counts_clamped()));
        if let Statistic::Table(table) = &mut terms.statistic {
            table
                .measures
                .iter_mut()
                .zip(layout.grids())
                .for_each(|(it, grid)| it.precision = Some(grid.step));
        }
        if has_proofs {
            Proofs::check(&terms, &layout)?;
        }
        let needs_leave = !terms.keepers_hide_a_member();
        if terms.keepers().is_some_and(|keepers| keepers.allow_groups) {
            terms.check_groups_can_open()?;
        }
        if let Some(keepers) = terms.keepers_mut() {
            keepers.quorum = Quorum::Members(quorum);
            keepers.allow_groups &= needs_leave;
        }
        // A range that is too wide even without noise is refused before any time goes into calibration.
        let mut shape = Shape::new(scheme, parties, terms.rounds, layout.coordinates(), 0);
        (shape.modulus_bits, shape.form) = (terms.modulus_bits, terms.form);
        shape.bound = layout.bound(terms.members, adding, &[])?;
        payload_len(&terms, &shape)?;

        let noise = noise(&|rounds| setting(&layout, (honest, adding), rounds, terms.delta))?;
        let shares = noise.as_ref().map_or_else(Vec::new, |noise| noise.shares.clone());
        terms.mechanism = shares.first().map(Share::mechanism);
        shape.bound = layout.bound(terms.members, adding, &shares)?;
        let members_add = if noise_from == NoiseFrom::Members { &shares[..] } else { &[] };
        let proofs = has_proofs.then(|| Proofs::new(&terms, &layout, members_add, margins)).transpose()?;
        if let Some(proofs) = &proofs {
            shape.bound = shape.bound.max(proofs.bound(&layout, terms.members));
        }
        if terms.form == RlweForm::Fast && layout.group_of().iter().any(|&group| group > 0) {
            let bounds = layout.group_bounds(terms.members, adding, &shares);
            shape.bounds = layout.group_of().iter().map(|&group| bounds[group as usize]).collect();
        }
        Ok(Plan(Arc::new(Planned {
            payload_len: payload_len(&terms, &shape)?,
            estimator: Estimator::new(
                Arc::clone(&layout),
                shares,
                terms.members,
                (noise_from == NoiseFrom::Keepers).then_some(adding),
            ),
            rows: Rows::new(&terms.statistic, &layout),
            terms,
            layout,
            noise,
            proofs,
            shape,
            committee,
            quorum,
            honest_members,
            adders: (honest, adding),
            verdict: OnceLock::new(),
        })))
    }

    /// The terms, with every default settled.
    pub fn terms(&self) -> &Terms {
        &self.0.terms
    }

    /// The rounds' numbers.
    #[inline]
    pub fn rounds(&self) -> Range<u32> {
        self.0.terms.first_round..self.0.terms.first_round + self.0.terms.rounds
    }

    /// When a round begins, if the cohort has a clock.
    pub fn time_of(&self, round: u32) -> Option<Timestamp> {
        self.0.terms.clock.as_ref()?.time_of(round)
    }

    /// How many keepers there are: none, unless that is the set-up.
    pub fn keepers(&self) -> u32 {
        self.0.committee.keepers
    }

    /// How many keepers answer in a round. The others may be away.
    pub fn threshold(&self) -> u32 {
        self.0.committee.threshold
    }

    /// How many keepers may side with the aggregator.
    pub fn colluding_keepers(&self) -> u32 {
        self.0.committee.colluding
    }

    /// Whether a request names the keepers who answer it. Otherwise all do, each for a seed of its own.
    pub fn has_panels(&self) -> bool {
        !self.0.committee.is_plain()
    }

    /// Who adds the noise.
    #[inline]
    pub fn noise_from(&self) -> NoiseFrom {
        self.0.committee.noise_from
    }

    /// If keepers add the noise, the fewest on a panel whose shares alone meet the guarantee. Otherwise 0.
    pub fn honest_keepers(&self) -> u32 {
        if self.noise_from() == NoiseFrom::Keepers { self.0.committee.honest() } else { 0 }
    }

    /// The highest number that a member can have. If keepers add the noise, it is far above the cohort's size,
    /// which then counts members at one time.
    #[inline]
    pub fn highest_member(&self) -> u32 {
        if self.noise_from() == NoiseFrom::Keepers { MAX_MEMBERS } else { self.0.terms.members }
    }

    /// How many members must report in a round. Without keepers, all of them.
    pub fn quorum(&self) -> u32 {
        self.0.quorum
    }

    /// The fewest honest members in any round that opens. Their noise alone meets the guarantee. If keepers add the
    /// noise, it is 1.
    pub fn honest_members(&self) -> u32 {
        self.0.honest_members
    }

    /// The kind of noise, or `None` for exact sums.
    pub fn mechanism(&self) -> Option<Mechanism> {
        self.0.terms.mechanism
    }

    /// What the cohort's maker states that one round and all rounds cost, or `None` for exact sums. A member goes by
    /// [`Plan::spent`].
    pub fn guarantee(&self) -> Option<Guarantee> {
        self.0.noise.as_ref().map(|noise| noise.guarantee)
    }

    /// The stated cost of any window, if that is what the budget is for.
    pub fn window(&self) -> Option<Window> {
        self.0.noise.as_ref()?.window
    }

    /// How far one member or record can move a sum, in steps. For a histogram, in members over all buckets.
    pub fn sensitivity(&self) -> u128 {
        self.0.layout.sensitivity()
    }

    /// The variance of the noise that one member adds to its first coordinate, in steps squared.
    pub fn member_variance(&self) -> f64 {
        self.shares_of(NoiseFrom::Members).first().map_or(0.0, Share::variance)
    }

    /// The same for one keeper's answer.
    pub fn keeper_variance(&self) -> f64 {
        self.shares_of(NoiseFrom::Keepers).first().map_or(0.0, Share::variance)
    }

    /// The length of a report, in bytes.
    pub fn report_len(&self) -> usize {
        let content_len = match self.conditions() {
            Some(conditions) => Stamp::LEN + conditions.sent_count() * WORD_LEN,
            None => self.0.payload_len + self.proof_len(),
        };
        HEADER_LEN + content_len + MAC_LEN
    }

    /// The encryption scheme.
    #[inline]
    pub fn scheme(&self) -> SchemeName {
        self.0.shape.scheme
    }

    /// Whether the keepers check that each report's values are in range. That is so with the scheme `pads`.
    #[inline]
    pub fn keepers_check(&self) -> bool {
        self.scheme() == SchemeName::Pads
    }

    /// Whether a report that fails shows its member to be false. With `pads`, that takes more holders of each seed than
    /// may collude, and at least two. Otherwise every failure is a [dispute](crate::intake::Dispute).
    pub fn can_name_liars(&self) -> bool {
        let committee = self.committee();
        let is_backed = committee.holders.iter().all(|it| it.len() as usize >= committee.enough_holders());
        self.proves() || (self.keepers_check() && is_backed)
    }

    /// Whether each report has a proof of range that the aggregator can verify without the keepers.
    #[inline]
    pub fn proves(&self) -> bool {
        self.statement().is_some()
    }

    /// Checks from first principles that the stored noise is enough for the stated ε and δ.
    pub fn verify_noise(&self) -> Result<(), TermsError> {
        let Some(noise) = &self.0.noise else { return Ok(()) };
        let verify = || noise.verify(&|rounds| self.setting(rounds), self.0.terms.rounds);
        Ok(self.0.verdict.get_or_init(verify).clone()?)
    }

    /// The coordinates of its reports, and so of its sums.
    #[inline]
    pub fn layout(&self) -> &Arc<Layout> {
        &self.0.layout
    }

    /// One party's noise for each of the layout's groups. Empty for exact sums.
    pub(crate) fn shares(&self) -> &[Share] {
        self.0.noise.as_ref().map_or(&[], |noise| &noise.shares)
    }

    /// The noise that each of these parties adds: none, if the others add it.
    pub(crate) fn shares_of(&self, parties: NoiseFrom) -> &[Share] {
        if self.noise_from() == parties { self.shares() } else { &[] }
    }

    pub(crate) fn committee(&self) -> &Committee {
        &self.0.committee
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.0.shape
    }

    #[inline]
    pub(crate) fn payload_len(&self) -> usize {
        self.0.payload_len
    }

    #[inline]
    pub(crate) fn statement(&self) -> Option<&Statement> {
        if let Proved::Alone(statement) = &self.proofs()?.proved { Some(statement) } else { None }
    }

    /// What the keepers check, if they do.
    #[inline]
    pub(crate) fn conditions(&self) -> Option<&Arc<Conditions>> {
        if let Proved::WithKeepers(conditions) = &self.proofs()?.proved { Some(conditions) } else { None }
    }

    #[inline]
    pub(crate) fn proof_len(&self) -> usize {
        self.statement().map_or(0, Statement::proof_len)
    }

    /// With proofs, the room that they leave for a member's noise.
    pub(crate) fn margins(&self) -> Option<&[u128]> {
        self.proofs().map(|proofs| &proofs.margins[..])
    }

    #[inline]
    pub(super) fn proofs(&self) -> Option<&Proofs> {
        self.0.proofs.as_ref()
    }

    pub(super) fn estimator(&self) -> &Estimator {
        &self.0.estimator
    }

    pub(super) fn rows(&self) -> &Rows {
        &self.0.rows
    }

    fn setting(&self, rounds: u32) -> Setting {
        self.setting_at(rounds, self.0.terms.delta)
    }

    pub(super) fn setting_at(&self, rounds: u32, delta: f64) -> Setting {
        setting(&self.0.layout, self.0.adders, rounds, delta)
    }
}

/// With proofs, a refusal must not suggest another scheme.
fn payload_len(terms: &Terms, shape: &Shape) -> Result<usize, TermsError> {
    shape.payload_len().map_err(|error| match error {
        SchemeError::TooWideToSearch { bound, most, .. } if terms.prove => {
            TermsError::TooWideToProve { bound, most }
        }
        other => other.into(),
    })
}

fn setting(layout: &Layout, (honest, adding): (u32, u32), rounds: u32, delta: f64) -> Setting {
    Setting::new(layout.noise_groups(), honest.into(), adding.into(), rounds, delta)
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("terms", self.terms())
            .field("noise", &self.shares())
            .field("guarantee", &self.guarantee())
            .finish()
    }
}
