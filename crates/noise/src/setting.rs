//! What is asked of the noise, and what it promises.

use alloc::borrow::ToOwned;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use crate::error::NoiseError;
use crate::mechanism::Mechanism;

impl FromStr for Mechanism {
    type Err = NoiseError;

    fn from_str(name: &str) -> Result<Self, NoiseError> {
        let known = Self::ALL.iter().find(|mechanism| mechanism.to_string() == name);
        known.copied().ok_or_else(|| NoiseError::UnknownMechanism(name.to_owned()))
    }
}

/// How the noise is sized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Calibration {
    /// The least noise for which the accountant finds that the budget holds.
    #[default]
    Exact,
    /// The formulas of Valovich and Aldà, corrected, with ε and δ divided evenly among coordinates (and
    /// among rounds, for a total budget).
    Paper,
}

impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Paper => "paper",
        })
    }
}

impl FromStr for Calibration {
    type Err = NoiseError;

    fn from_str(name: &str) -> Result<Self, NoiseError> {
        match name {
            "exact" => Ok(Self::Exact),
            "paper" => Ok(Self::Paper),
            _ => Err(NoiseError::UnknownCalibration(name.to_owned())),
        }
    }
}

/// The privacy cost ε that the noise is sized for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Budget {
    /// The cost of one round.
    PerRound(f64),
    /// The cost of all rounds together.
    Total(f64),
}

/// A family of coordinates that get the same noise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The most steps by which one member can move a coordinate.
    pub sensitivity: u128,
    /// The most coordinates that one member's change moves.
    pub moved: u32,
    /// For a clipped vector, the largest sum of the squares of one member's values.
    pub(crate) square: Option<u128>,
    pub(crate) is_aside: bool,
}

impl Group {
    /// Coordinates of which one member moves at most `moved`, each by at most `sensitivity` steps.
    pub fn new(sensitivity: u128, moved: u32) -> Group {
        Group { sensitivity, moved, square: None, is_aside: false }
    }

    /// The same for coordinates that matter little. They get only so much of the budget that the others' error grows by
    /// 3%. They must be the last of two or more groups.
    pub fn aside(sensitivity: u128, moved: u32) -> Group {
        Group { is_aside: true, ..Group::new(sensitivity, moved) }
    }

    /// A vector of `length` values, whose squares add up to at most `square`. Its neighbour is the zero vector.
    ///
    /// It must be its setting's only group. It takes Skellam noise, whose cost is counted in Rényi divergences.
    pub fn clipped(square: u128, length: u32) -> Group {
        Group { sensitivity: square.isqrt(), moved: length, square: Some(square), is_aside: false }
    }
}

/// Everything but the budget that decides how much noise is needed.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub(crate) groups: Vec<Group>,
    pub(crate) honest: u64,
    pub(crate) members: u64,
    pub(crate) rounds: u32,
    pub(crate) delta: f64,
}

impl Setting {
    /// A stream of `rounds` releases of the coordinates in `groups`. At least `honest` members add their
    /// noise to each and keep it secret; `members` add noise when all report. Costs are stated at `delta`.
    ///
    /// The functions that take a setting refuse an impossible one.
    pub fn new(groups: Vec<Group>, honest: u64, members: u64, rounds: u32, delta: f64) -> Setting {
        Setting { groups, honest, members, rounds, delta }
    }

    pub(crate) fn check(&self) -> Result<(), NoiseError> {
        let hollow = |group: &Group| group.sensitivity == 0 || group.moved == 0;
        if !(1e-20..1.0).contains(&self.delta) {
            Err(NoiseError::Delta(self.delta))
        } else if !(1..=self.members).contains(&self.honest) {
            Err(NoiseError::Honest { honest: self.honest, members: self.members })
        } else if self.rounds == 0 {
            Err(NoiseError::Rounds)
        } else if !(1..=1 << 20).contains(&self.groups.len())
            || self.groups.iter().any(hollow)
            || (self.is_clipped() && self.groups.len() > 1)
            || self.coordinates() > (1u64 << 32) as f64
        {
            Err(NoiseError::Groups)
        } else {
            Ok(())
        }
    }

    /// Whether it is about a clipped vector.
    pub(crate) fn is_clipped(&self) -> bool {
        self.groups.iter().any(|group| group.square.is_some())
    }

    /// How many coordinates one member can move in a round.
    pub(crate) fn coordinates(&self) -> f64 {
        self.groups.iter().map(|group| f64::from(group.moved)).sum()
    }
}

/// The (ε, δ)-differential privacy of one round, and of all rounds together.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// ε of one round.
    pub epsilon: f64,
    /// δ of one round; 0 where the guarantee is pure.
    pub delta: f64,
    /// ε of all rounds.
    pub total_epsilon: f64,
    /// δ of all rounds; 0 where the guarantee is pure. It is above the setting's δ where the rounds' chances of getting
    /// no honest noise add up to more, and at 1 it promises nothing.
    pub total_delta: f64,
}

impl Guarantee {
    /// A claim, which [`verify`](crate::verify) can check.
    pub fn new(epsilon: f64, delta: f64, total_epsilon: f64, total_delta: f64) -> Guarantee {
        Guarantee { epsilon, delta, total_epsilon, total_delta }
    }
}
