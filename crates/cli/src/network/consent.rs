//! What a member that starts from an invitation agrees to, and where it keeps its files.

use std::path::PathBuf;

use hushsum::wire::CohortId;
use hushsum_client::Consent;

/// The options that `member` and `submit` share.
#[derive(Debug, clap::Args)]
pub struct Joining {
    /// The folder for its identity, keys, journals and unsent reports [default: one in ~/.local/state/hushsum]
    #[arg(long, env = "HUSHSUM_DIR")]
    pub dir: Option<PathBuf>,
    /// The most ε that the cohort and its successors may cost together [default: the cohort's cost, or any with `--per`]
    #[arg(long, value_name = "EPSILON", value_parser = parse_budget)]
    budget: Option<f64>,
    /// Enrol although the sums are exact, so that no noise hides this member
    #[arg(long)]
    exact: bool,
    /// Follow this successor, whatever it changes
    #[arg(long, value_name = "FINGERPRINT")]
    accept: Vec<CohortId>,
}

impl Joining {
    pub fn consent(&self) -> Consent {
        let mut consent = Consent::default();
        (consent.budget, consent.exact, consent.accepted) = (self.budget, self.exact, self.accept.clone());
        consent
    }
}

fn parse_budget(text: &str) -> Result<f64, &'static str> {
    let budget = text.parse().ok().filter(|budget: &f64| budget.is_finite() && *budget > 0.0);
    budget.ok_or("write a number above 0, like 20")
}
