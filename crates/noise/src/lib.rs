//! Distributed discrete noise: samplers, calibration and privacy accounting.
//!
//! Every member adds a [`Share`] of noise to its value, so that the shares of the honest members alone make
//! the sum differentially private. [`calibrate`] finds the shares for a [`Budget`], [`verify`] is a member's
//! own check of them, a [`Sampler`] draws them, and a [`Law`] tells the error of their sum.
//!
//! ```
//! use hushsum_noise::{Budget, Calibration, Group, Setting, calibrate, verify};
//!
//! // A count, one round, and 1,000 members who are all honest.
//! let setting = Setting::new(vec![Group::new(1, 1)], 1000, 1000, 1, 1e-6);
//! let noise = calibrate(&setting, Budget::PerRound(0.1), None, Calibration::Exact)?;
//! verify(&setting, &noise.shares, &noise.guarantee)?;
//!
//! let share = &noise.shares[0];
//! let my_noise = share.sampler().draw(&mut rand::rng());
//! assert!(my_noise.unsigned_abs() <= share.bound(1));
//! assert_eq!(format!("{:.2}", share.law(1000).mean_absolute()), "9.98");
//! # Ok::<(), hushsum_noise::NoiseError>(())
//! ```
//!
//! Without the default feature `std` the crate needs only `alloc`. It has the same items and gives the same
//! draws, because its floating-point functions are always those of `libm`.

#![cfg_attr(not(test), no_std)]

extern crate alloc;

mod account;
mod bell;
mod binary;
mod calibrate;
mod carry;
mod error;
mod kind;
mod law;
mod mechanism;
mod sample;
mod search;
mod setting;
mod share;
mod text;

pub use account::{account, verify};
pub use calibrate::{Calibrated, calibrate};
pub use carry::{carry_over, is_no_less};
pub use error::NoiseError;
pub use law::Law;
pub use mechanism::Mechanism;
pub use sample::Sampler;
pub use setting::{Budget, Calibration, Group, Guarantee, Setting};
pub use share::Share;
