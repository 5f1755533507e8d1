//! Reads the liars and the disputes that are on record.

use std::collections::{BTreeMap, HashSet};

use hushsum::wire::MemberSet;
use hushsum_client::api::{Dispute, Liars};
use jiff::Timestamp;

use super::context::Context;
use crate::culprits::Culprits;
use crate::store::{Finding, Result, Verdict};

/// How many members, and how many disputes, are named.
pub(super) const NAMES_SHOWN: usize = 20;

impl Culprits {
    /// What the store has, with the members whose bad proofs this replica has `refused`, and when it last did.
    pub(super) async fn read(context: &Context, refused: Vec<(i64, u32)>) -> Result<Culprits> {
        let findings = context.store.reader().await?.findings().await?;
        let (lies, disputes): (Vec<_>, Vec<_>) =
            findings.into_iter().partition(|it| it.verdict == Verdict::Lie);
        let mut disputed = BTreeMap::new();
        for keeper in context.cohort.keepers().iter().filter(|_| context.plan().keepers_check()) {
            disputed.extend([false, true].map(|counted| ((keeper.name().into(), counted), 0)));
        }
        for Finding { keepers, verdict, members, .. } in &disputes {
            for keeper in context.keeper_names(keepers) {
                *disputed.entry((keeper, *verdict == Verdict::FalseKeeper)).or_default() += members.len();
            }
        }
        let dispute = |Finding { round, verdict, keepers, time, members }: &Finding| Dispute {
            round: *round,
            count: members.len() as u32,
            names: context.member_names(members.iter().take(NAMES_SHOWN)),
            keepers: context.keeper_names(keepers),
            counted: *verdict == Verdict::FalseKeeper,
            found: in_words(*time),
        };
        let disputes = disputes.iter().take(NAMES_SHOWN).map(dispute).collect();
        Ok(Culprits { liars: liars(context, &lies, refused), disputes, disputed })
    }
}

fn liars(context: &Context, lies: &[Finding], mut latest: Vec<(i64, u32)>) -> Option<Liars> {
    let refused: MemberSet = latest.iter().map(|&(_, member)| member).collect();
    let count = lies.iter().fold(refused, |all, lie| all.union(&lie.members)).len() as u32;
    latest.extend(
        lies.iter().flat_map(|lie| lie.members.iter().take(NAMES_SHOWN).map(|member| (lie.time, member))),
    );
    latest.sort_unstable_by_key(|&(time, member)| (-time, member));
    let (&(last, _), mut named) = (latest.first()?, HashSet::new());
    let members = latest.iter().map(|&(_, member)| member).filter(|&member| named.insert(member));
    Some(Liars { count, names: context.member_names(members.take(NAMES_SHOWN)), last: in_words(last) })
}

fn in_words(time: i64) -> String {
    format!("{:.0}", Timestamp::from_millisecond(time).unwrap_or(Timestamp::MAX))
}
