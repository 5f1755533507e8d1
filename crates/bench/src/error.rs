//! Why a benchmark gives no figure.

use std::error::Error;
use std::io;

pub type Result<T> = std::result::Result<T, BenchError>;

#[derive(Debug, thiserror::Error)]
pub enum BenchError {
    #[error("a timed result is wrong: {0}\nhelp: this is a bug, and no figure of this build can be trusted")]
    Wrong(&'static str),
    #[error("the measured process failed: {0}")]
    Child(String),
    #[error("{0}\nhelp: check that the output and the temporary folder can be written")]
    Io(#[from] io::Error),
    #[error(
        "this build still has AVX-512\n\
         help: use `RUSTFLAGS= cargo run --release -p hushsum-bench --no-default-features --features avx2-only`"
    )]
    StillAvx512,
    #[error("{0}")]
    Refused(Box<dyn Error + Send + Sync>),
}

macro_rules! refusals {
    ($($error:ty),*) => {$(
        impl From<$error> for BenchError {
            fn from(error: $error) -> BenchError {
                BenchError::Refused(error.into())
            }
        }
    )*};
}

refusals!(
    hushsum::error::FileError,
    hushsum::error::FormatError,
    hushsum::groups::GroupsError,
    hushsum::keeper::KeeperError,
    hushsum::error::LoadError,
    hushsum::member::MemberError,
    hushsum::identity::NoRandomness,
    hushsum::error::NoSuchRound,
    hushsum::register::NoticeError,
    hushsum::aggregator::OpenError,
    hushsum::error::ParseError,
    hushsum::intake::Rejection,
    hushsum::SchemeError,
    hushsum::error::SetupError,
    hushsum::error::TermsError,
    rayon::ThreadPoolBuildError,
    prio::codec::CodecError,
    prio::vdaf::VdafError
);

/// Fails with `fault` unless a result is `right`.
pub fn ensure(right: bool, fault: &'static str) -> Result<()> {
    if right { Ok(()) } else { Err(BenchError::Wrong(fault)) }
}
