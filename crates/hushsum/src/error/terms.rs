//! Terms that cannot be met.

use hushsum_core::{Decimal, LayoutError, Range, TableError, Unprovable};
use hushsum_noise::NoiseError;
use hushsum_psa::{SchemeError, SchemeName};

use crate::units::{Period, Quorum};

/// Why a cohort cannot be made, or must not be trusted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum TermsError {
    #[error(
        "a cohort cannot have {asked} member(s): a sum hides nobody unless there are two\nhelp: choose from 2 to {most} members"
    )]
    Members { asked: u32, most: u32 },
    #[error("a cohort cannot have {0} rounds\nhelp: choose at least 1, and end before round 4294967295")]
    Rounds(u32),
    #[error("the last round would end after the year 9999\nhelp: choose fewer or shorter rounds")]
    Schedule,
    #[error("the time zone has no name that others could look up\nhelp: use one like Europe/Vienna or UTC")]
    UnnamedZone,
    #[error("the label is too long, or not one line of text\nhelp: keep it within {most} bytes")]
    Label { most: usize },
    #[error("δ is {0}, and must lie between 0 and 1\nhelp: 1e-6 is usual; keep it well under 1 / members")]
    Delta(f64),
    #[error(
        "the honest fraction cannot be {0}\nhelp: choose a short decimal above 0 and at most 1, like 0.5"
    )]
    Honest(Decimal),
    #[error(
        "the sum with its noise could wrap: it needs more than the 127 bits that any scheme carries\n\
         help: use a narrower range, a coarser precision or a larger ε"
    )]
    TooLarge,
    #[error(
        "{edge} cannot be a bucket's edge\n\
         help: give edges in ascending order, strictly inside {range}, and in whole steps of {precision}"
    )]
    Edge { edge: Decimal, range: Box<Range>, precision: Decimal },
    #[error("a cohort cannot have {asked} keepers\nhelp: choose from 1 to {most}")]
    Keepers { asked: u32, most: u32 },
    #[error(
        "a cohort of {members} cannot have a quorum of {asked}\nhelp: choose from 2 to {members} members"
    )]
    Quorum { asked: Quorum, members: u32 },
    #[error(
        "up to {colluders} members may collude, and they could fill a quorum of {quorum} alone\n\
         help: raise the quorum above {colluders}, or the honest fraction if it can be justified"
    )]
    QuorumOfColluders { quorum: u32, colluders: u32 },
    #[error(
        "a cohort of {members} cannot have a quorum of {asked}\nhelp: choose from 1 to {members} members"
    )]
    Floor { asked: Quorum, members: u32 },
    #[error(
        "no noise hides a whole member, and a round could open with {0} member(s), which gives their readings away\n\
         help: have a quorum of 3 or more. If it is meant, name the number: --quorum {0}"
    )]
    ExactOfFew(u32),
    #[error(
        "a time at which reports are due needs keepers, and rounds with a start and a length\n\
         help: give those, or leave it out. Without keepers, a round waits for every member"
    )]
    Due,
    #[error(
        "{threshold} of {keepers} keeper(s) bear no colluder: one keeper on the aggregator's side could expose a member\n\
         help: 2 of 2 bear one, as do 3 of 4. If it is meant, say so: --colluding-keepers 0"
    )]
    NoColluder { threshold: u32, keepers: u32 },
    #[error("{0} needs keepers, and this cohort has none\nhelp: add keepers: 4 suit a fleet")]
    NeedsKeepers(&'static str),
    #[error(
        "{keepers} keeper(s) cannot have a threshold of {asked}: it must be more than half of them, so that any two \
         panels share one, and no more than all\nhelp: the nearest threshold that works is {nearest}"
    )]
    Threshold { asked: u32, keepers: u32, nearest: u32 },
    #[error(
        "{threshold} of {keepers} keepers cannot bear {asked} colluding: two panels could then share no honest keeper\n\
         help: the nearest that works is {most} colluding, or a threshold of {} with {} keepers", wider.0, wider.1
    )]
    ColludingKeepers { asked: u32, threshold: u32, keepers: u32, most: u32, wider: (u32, u32) },
    #[error(
        "with {colluding} colluding among {keepers} keepers, a member would need more than {most} seeds\n\
         help: the nearest that works is {} colluding among {} keepers", nearest.0, nearest.1
    )]
    TooManySeeds { keepers: u32, colluding: u32, most: u32, nearest: (u32, u32) },
    #[error(
        "one keeper cannot add the noise alone: it could take its own out of the published sums\n\
         help: the nearest that works is 2 keepers, who both answer; 4 suit a fleet"
    )]
    LoneKeeper,
    #[error(
        "an honest fraction has no meaning when keepers add the noise: privacy holds against all other members\n\
         help: leave it out"
    )]
    HonestWithoutNoise,
    #[error(
        "joye-libert needs a dealer, who makes its modulus and wipes the factors\n\
         help: without a dealer, use the scheme rlwe or ristretto"
    )]
    ModulusNeedsDealer,
    #[error(
        "listed time steps need a dealer, because members cannot check that a list is random\n\
         help: without a dealer, use hashed time steps"
    )]
    ListNeedsDealer,
    #[error(
        "a budget per {0} needs to know how long a round is, and these rounds are only numbered\n\
         help: give the rounds a length (--every) and a start, or give the window as a number of rounds"
    )]
    WindowNeedsClock(Period),
    #[error("a window cannot be {0} long\nhelp: choose one that holds from 1 to 4294967295 rounds")]
    Window(Period),
    #[error("the error to aim for cannot be {0}\nhelp: give a number above 0, in the readings' units")]
    Target(f64),
    #[error(
        "no ε from {least} to {most} gives an error of {target}\nhelp: aim for another error, or change the range"
    )]
    TargetOutOfReach { target: f64, least: f64, most: f64 },
    #[error(
        "{0:?} cannot be a name\n\
         help: use 1 to 120 bytes of text, with no control characters and no space at either end"
    )]
    Name(String),
    #[error(
        "two members are called {0:?}\nhelp: list each member once, under a name of its own. With keepers, a name is free again once the owner has dismissed its holder"
    )]
    RepeatedName(String),
    #[error("{found} {party} are named, and the terms have {expected}\nhelp: make the two agree")]
    PartyCount { party: &'static str, expected: u32, found: usize },
    #[error(
        "the terms are for the {found} set-up, and this step belongs to {expected}\nhelp: docs/guides/setups.md has the steps of each"
    )]
    OtherSetup { expected: &'static str, found: String },
    #[error(
        "the public key of {0} is of low order or ill-formed, so a secret shared with it is no secret\n\
         help: have that party make a new identity, and make the cohort again"
    )]
    WeakKey(String),
    #[error(
        "{0} and {1} have the same public key\n\
         help: give each party an identity of its own, and make the cohort again"
    )]
    RepeatedKey(String, String),
    #[error(
        "members would pair with {found} neighbours on each side, and need {least}\n\
         help: do not join; ask the owner for a sound cohort"
    )]
    Neighbours { found: u32, least: u32 },
    #[error(transparent)]
    Layout(LayoutError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(
        "groups need keepers who check the reports and add any noise\n\
         help: make a cohort with --keepers 4, and without --scheme, --honest, --noise-from or --clip"
    )]
    GroupsNeedPads,
    #[error(
        "no noise hides a whole member here, so the cohort itself must allow groups\n\
         help: make one with --allow-groups and --quorum, which members see before they join"
    )]
    GroupsNotAllowed,
    #[error(
        "no noise hides a whole member here, so the size of its group is all that protects it\n\
         help: give the least size of a group, like --quorum 5"
    )]
    GroupsNeedQuorum,
    #[error(
        "{asked} is not {from} times a number, so members would not follow it unasked\n\
         help: multiply both ends by the same short decimal, like 2 or 0.5"
    )]
    Proportion { asked: Box<Range>, from: Box<Range> },
    #[error(transparent)]
    Noise(#[from] NoiseError),
    #[error(transparent)]
    Scheme(#[from] SchemeError),
    #[error(
        "reports of the scheme {0} cannot carry proofs\n\
         help: leave the scheme out, which picks pads with keepers and ristretto with a dealer, or do without proofs"
    )]
    SchemeWithoutProofs(SchemeName),
    #[error(
        "a pairwise cohort gets no proofs: a liar there can stop every round by silence alone\n\
         help: use keepers, who open a round without the liar, or a dealer"
    )]
    PairwiseProofs,
    #[error(
        "the proofs leave too little room for a member's noise, so a failed one could tell of it\n\
         help: do not join; ask the owner for a sound cohort"
    )]
    Margins,
    #[error(
        "with proofs a sum must stay within {most} steps, and this one could reach {bound} if every member used all its room\n\
         help: use a coarser precision or a narrower range, or have keepers add the noise"
    )]
    TooWideToProve { bound: u128, most: u128 },
    #[error("only keepers can check and open the scheme pads\nhelp: add keepers, or leave the scheme out")]
    PadsNeedKeepers,
    #[error(
        "keepers check at most {most} members in a round, since one request names them all\n\
         help: split the fleet into several cohorts, or use the scheme rlwe, which is unchecked"
    )]
    TooManyToCheck { most: u32 },
    #[error(
        "the check key that the cohort seals to this party is not the one that it commits to\n\
         help: do not join; ask the owner for a sound cohort"
    )]
    CheckKey,
    #[error(transparent)]
    Unprovable(#[from] Unprovable),
}

impl From<LayoutError> for TermsError {
    fn from(error: LayoutError) -> TermsError {
        match error {
            LayoutError::Edge { edge, range, precision } => TermsError::Edge { edge, range, precision },
            LayoutError::TooLarge => TermsError::TooLarge,
            other => TermsError::Layout(other),
        }
    }
}
