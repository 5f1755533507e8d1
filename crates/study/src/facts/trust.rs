//! Whom a cohort relies on, in plain words: to keep a secret, to add the noise, and to be there.

use hushsum::plan::{NoiseFrom, SchemeName};
use hushsum::words::counted;
use hushsum::{Decimal, Plan, Setup};

/// Who would have to collude, to follow the words "Private unless".
pub fn private_unless(plan: &Plan) -> String {
    let keys = match plan.terms().setup {
        Setup::Dealer => "the dealer kept the keys".into(),
        Setup::Pairwise => {
            "colluders fill two runs of neighbours on the ring, which bares the sum of the members between them, \
             the owner lists fake members"
                .into()
        }
        _ if plan.noise_from() == NoiseFrom::Keepers => return without_trust_in_members(plan),
        _ => format!("{}, the owner admits fake members", colluding_keepers(plan)),
    };
    let colluders = plan.quorum() - plan.honest_members();
    format!("{keys}, or the aggregator has more than {} on its side", counted(colluders, "member"))
}

fn without_trust_in_members(plan: &Plan) -> String {
    let keys = colluding_keepers(plan);
    if plan.guarantee().is_none() {
        return format!("{keys}, or the exact sums give a member away");
    }
    let others = match plan.terms().statistic.records() {
        None => "All other members may collude, or be fake",
        Some(_) => {
            "A record stays hidden if all other members collude or are fake, but its member's totals do not"
        }
    };
    format!(
        "{keys}, or {} keepers pool their shares of the noise, which lets them strip it from published sums. \
         {others}",
        plan.colluding_keepers().max(1) + 1
    )
}

fn colluding_keepers(plan: &Plan) -> String {
    if !plan.has_panels() {
        return "the aggregator and all keepers collude".into();
    }
    match plan.colluding_keepers() {
        0 => "the aggregator and any one keeper collude (these terms bear no colluder)".into(),
        borne => format!(
            "the aggregator and {} of the {} keepers collude (these terms bear {})",
            borne + 1,
            plan.keepers(),
            counted(borne, "colluder")
        ),
    }
}

/// Who adds the noise, to follow the mechanism's name.
pub fn noise(plan: &Plan) -> String {
    let (adders, enough) = match plan.noise_from() {
        NoiseFrom::Keepers => {
            (", added by the keepers who answer", counted(plan.honest_keepers(), "honest keeper"))
        }
        _ if plan.has_panels() => (", added by the members", counted(plan.honest_members(), "honest member")),
        _ => ("", counted(plan.honest_members(), "honest member")),
    };
    format!("{adders}; that of any {enough} is enough")
}

/// Whether reports are checked.
pub fn checked(plan: &Plan) -> String {
    match why_unchecked(plan) {
        Some(why) => format!("no, so one member who lies can spoil a sum: {why}"),
        None if plan.keepers_check() => {
            "yes: every report proves that it is in range, and the keepers check it".into()
        }
        None if plan.proves() => {
            "yes: every report proves that it is in range, and the aggregator checks it".into()
        }
        None => "no, so one member who lies can spoil a sum: there are no keepers to check it".into(),
    }
}

/// Why a cohort has keepers and yet takes whatever a report holds, if it does.
pub fn why_unchecked(plan: &Plan) -> Option<String> {
    if plan.keepers() == 0 || plan.keepers_check() || plan.proves() {
        return None;
    }
    let mut terms = plan.terms().clone();
    terms.scheme = Some(SchemeName::Pads);
    Some(match terms.plan() {
        Ok(_) => format!("the scheme is {}, and keepers check reports only with pads", plan.scheme()),
        Err(misfit) => misfit.to_string().lines().take(1).collect(),
    })
}

/// What a member who lies can do in a cohort with proofs, which leave it `room`.
pub fn liar(plan: &Plan, room: Decimal) -> String {
    let is_widened = plan.member_variance() > 0.0;
    let (statistic, room) = (&plan.terms().statistic, room.trimmed());
    let has_cells = plan.layout().cells() > 1;
    let has_several = statistic.as_table().is_some_and(|table| table.measures.len() > 1);
    let choice = match (statistic.records(), statistic.edges().is_some()) {
        (_, true) if is_widened => format!("can choose each bucket's count from a range {room} wide"),
        (None, true) => "can choose one bucket, or none".into(),
        (None, _) if !has_cells && !has_several => format!("can choose its reading from a range {room} wide"),
        _ if is_widened || !plan.keepers_check() => {
            format!("can choose each sum in its report by itself, the first from a range {room} wide")
        }
        (Some(most), _) => format!("can move each sum as far as {} could", counted(most, "made-up record")),
        _ if has_cells => "can make any one choice in each category, and give any values in range".into(),
        _ => "can give any value in range for each measure".into(),
    };
    let why = if is_widened { ", which has room for its noise" } else { "" };
    let round = if plan.keepers() > 0 { "the round opens without it" } else { "the round stays shut" };
    let named = if plan.can_name_liars() { "named" } else { "named as disputed" };
    format!("{choice}{why}. Beyond that its proof fails: it is {named}, and {round}")
}

/// How many keepers may fail.
pub fn may_fail(plan: &Plan) -> String {
    match plan.keepers() - plan.threshold() {
        0 => format!("no keeper: every round needs all {}", plan.keepers()),
        spare => format!(
            "{spare} of the {} keepers, for a while or for good. One that is asked and never answers takes that \
             round with it",
            plan.keepers()
        ),
    }
}
