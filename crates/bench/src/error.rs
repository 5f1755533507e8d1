//! Why a benchmark gives no figure.

use std::error::Error;

pub type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

#[derive(Debug, thiserror::Error)]
pub enum BenchError {
    #[error("a timed result is wrong: {0}\nhelp: this is a bug, and no figure of this build can be trusted")]
    Wrong(&'static str),
    #[error("the measured process failed: {0}")]
    Child(String),
    #[error(
        "this build still has AVX-512\n\
         help: use `RUSTFLAGS= cargo run --release -p hushsum-bench --no-default-features --features avx2-only`"
    )]
    StillAvx512,
    #[error("{0}")]
    Proof(String),
}

/// Fails with `fault` unless a result is `right`.
pub fn ensure(right: bool, fault: &'static str) -> Result<()> {
    if right { Ok(()) } else { Err(BenchError::Wrong(fault).into()) }
}
