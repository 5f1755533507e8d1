//! The cases.

mod aggregate;
mod checked;
mod cold_start;
mod durable;
mod encrypt;
mod fleet;
mod floor;
mod groups;
mod keeper;
mod limits;
mod proofs;
mod row;
mod size;
mod two_cores;

pub use row::Row;
pub use size::Size;

use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Case {
    /// One-value reports that keepers can check, beside Prio3Sum
    CheckedReport,
    /// All the work of an aggregator and 3 of 4 keepers on those, for 100,000 members, a tenth of them missing and
    /// a thousandth lying, beside Prio3Sum's two servers
    CheckedServers,
    /// The length of such a report, beside Prio3Sum's shares
    CheckedBytes,
    /// The members' and the servers' work together for 100 buckets, beside Prio3Histogram
    CheckedHistogram,
    /// The work of checked-servers with the members in 1,000 groups, beside that without groups
    Groups,
    /// Reports of 1,000 values without privacy noise, beside Prio3SumVec
    EncryptVector,
    /// The same, beside the NTT and the random bytes that it cannot do without
    EncryptFloor,
    /// The same with Skellam noise for 1,000 members at ε = 1, beside Prio3SumVec
    EncryptNoisyVector,
    /// One-value reports in a row with the default noise, beside Prio3Sum
    ReportStream,
    /// Parsing, checking and adding one-value reports, beside Prio3Sum's two servers
    AggregateReport,
    /// The hashes and masks of encrypt-vector and of those two, alone, beside Prio3: the most that their ratios
    /// could be
    Limits,
    /// The length of a one-value report, beside Prio3Sum's shares
    ReportBytes,
    /// The bytes for each of a vector's 1,000 values, beside a word
    VectorBytes,
    /// One-value reports with a journal on disk, beside a bare append and sync
    ReportDurable,
    /// Adding parsed vectors, beside a wrapping sum
    AggregateFloor,
    /// A fresh process's report and its peak memory, beside one for Prio3Sum that syncs a file
    ColdStart,
    /// Encrypting and adding reports on two cores, beside one
    TwoCores,
    /// One-value reports with proofs of range, beside the bare range proof and Prio3Sum
    Prove,
    /// Verifying those in batches, beside the same two, and with 1% liars
    Verify,
    /// The same as checked-servers with rlwe, which checks no range. It takes minutes, and 3 GB
    AggregateKeepers,
    /// A keeper's time and memory for 100,000 members, beside 10,000.
    Keeper,
}

impl Case {
    pub fn measure(self, size: &Size) -> Result<Vec<Row>> {
        let row = |case, unit, figures, baseline_name| vec![Row { case, unit, figures, baseline_name }];
        Ok(match self {
            Case::CheckedReport => vec![checked::report(size)?],
            Case::CheckedServers => vec![checked::servers(size)?],
            Case::CheckedBytes => vec![checked::bytes()?],
            Case::CheckedHistogram => vec![checked::histogram(size)?],
            Case::Groups => vec![groups::measure(size)?],
            Case::EncryptVector => {
                row("encrypt-vector", "ns/value", encrypt::vector(size)?, "Prio3SumVec shard")
            }
            Case::EncryptFloor => row(
                "encrypt-floor",
                "ns/value",
                encrypt::floor(size)?,
                "one inverse NTT and 16 random bytes a slot",
            ),
            Case::EncryptNoisyVector => {
                row("encrypt-noisy-vector", "ns/value", encrypt::noisy_vector(size)?, "Prio3SumVec shard")
            }
            Case::ReportStream => row("report-stream", "ns/report", encrypt::stream(size)?, "Prio3Sum shard"),
            Case::AggregateReport => {
                row("aggregate-report", "ns/report", aggregate::report(size)?, "Prio3Sum on both servers")
            }
            Case::Limits => limits::measure(size)?,
            Case::ReportBytes => row("report-bytes", "bytes", encrypt::bytes()?, "Prio3Sum shares"),
            Case::AggregateFloor => {
                row("aggregate-floor", "ns/value", aggregate::floor(size)?, "a wrapping sum")
            }
            Case::VectorBytes => row("vector-bytes", "bytes/value", encrypt::vector_bytes(size)?, "a word"),
            Case::ReportDurable => {
                row("report-durable", "µs/report", durable::report(size)?, "an append and sync")
            }
            Case::AggregateKeepers => fleet::measure(size)?,
            Case::ColdStart => cold_start::measure(size)?,
            Case::TwoCores => two_cores::measure(size)?,
            Case::Prove => proofs::prove(size)?,
            Case::Verify => proofs::verify(size)?,
            Case::Keeper => keeper::measure(size)?,
        })
    }
}
