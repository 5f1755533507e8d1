//! Recording who failed a round's checks.

use hushsum::intake::Findings;
use hushsum::wire::MemberSet;

use crate::engine::context::Context;
use crate::store::{Finding, Verdict};

/// How many members a line of the log names.
const NAMES_LOGGED: usize = 100;

/// The rows for what the library has found.
pub(super) fn rows(findings: &Findings, round: u32, time: i64) -> Vec<Finding> {
    let row = |verdict, keepers: &[u32], members: &MemberSet| Finding {
        round,
        verdict,
        keepers: keepers.into(),
        time,
        members: members.clone(),
    };
    let disputes = findings.disputes.iter().map(|dispute| {
        let verdict = if dispute.counted { Verdict::FalseKeeper } else { Verdict::Undecided };
        row(verdict, &dispute.keepers, &dispute.members)
    });
    disputes.chain([row(Verdict::Lie, &[], &findings.liars)]).filter(|row| !row.members.is_empty()).collect()
}

pub(super) fn log(context: &Context, Finding { round, verdict, keepers, members, .. }: &Finding) {
    let (cohort, count, keepers) = (&context.name, members.len(), context.keeper_names(keepers).join(", "));
    let members = context.member_names(members.iter().take(NAMES_LOGGED)).join(", ");
    match verdict {
        Verdict::Lie => {
            tracing::warn!(cohort, round, count, members, "left out reports that failed their check")
        }
        Verdict::Undecided => {
            tracing::warn!(cohort, round, count, members, keepers, "left out disputed reports")
        }
        Verdict::FalseKeeper => {
            tracing::error!(
                cohort,
                round,
                count,
                members,
                keepers,
                "a keeper gave false values for sound reports"
            );
        }
    }
}
