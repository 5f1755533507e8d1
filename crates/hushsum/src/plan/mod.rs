//! What a cohort's maker chooses, and what follows from it.

mod checked;
mod closing;
mod committee;
mod cost;
mod figures;
mod grouping;
mod noise;
mod proofs;
mod rescaling;
mod target;
mod terms;
mod window;

pub use checked::Plan;
pub use closing::Turnout;
pub(crate) use cost::LARGEST_DELTA;
pub use cost::MEANINGFUL_EPSILON;
pub use hushsum_core::{Layout, Role};
pub use hushsum_noise::{Calibration, Guarantee, Mechanism};
pub use hushsum_psa::{RlweForm, SchemeName, TimeSteps};
pub(crate) use noise::Noise;
pub use terms::{KeeperTerms, NoiseFrom, Privacy, Setup, Terms};
pub use window::Window;
