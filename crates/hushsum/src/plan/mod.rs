//! What a cohort's maker chooses, and what follows from it.

mod checked;
mod committee;
mod figures;
mod noise;
mod proofs;
mod target;
mod terms;
mod window;

pub use checked::Plan;
pub(crate) use committee::Committee;
pub(crate) use noise::Noise;
pub use terms::{NoiseFrom, Privacy, Setup, Terms};
pub use window::Window;
