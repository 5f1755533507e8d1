//! Who learns what, for someone who has never heard of ε.

use hushsum::Cohort;
use hushsum::identity::PublicIdentity;
use hushsum::statistic::Summary;
use hushsum::words::{counted, rounded_up};

use crate::sheet::few;

/// Like `a, b and c`.
fn listed(names: impl Iterator<Item = impl AsRef<str>>) -> String {
    let list = few(names);
    let last = list.rsplit_once(", ").filter(|_| !list.ends_with(" more"));
    last.map_or_else(|| list.clone(), |(others, last)| format!("{others} and {last}"))
}

/// A few sentences for each of: what is published, what hides a contributor, what shows anyway, and who is trusted.
pub fn explain(cohort: &Cohort) -> Vec<String> {
    let (plan, terms) = (cohort.plan(), cohort.plan().terms());
    let named = |party: Option<&PublicIdentity>, role: &str| {
        party.map_or(format!("the {role}"), |it| format!("the {role} ({})", it.name()))
    };
    let (owner, service) = (named(cohort.owner(), "owner"), named(cohort.aggregator(), "service"));
    let table = terms.statistic.table();

    let names = if table.has_named_measures() {
        listed(table.measures.iter().map(|it| &it.name))
    } else {
        "the figures".into()
    };
    let what = match table.summary {
        _ if table.measures.is_empty() => "counts".into(),
        Summary::Sum if table.records.is_none() => format!("totals of {names}"),
        Summary::Sum | Summary::Mean => format!("counts, totals and means of {names}"),
        Summary::Variance => format!("counts, means and the spread of {names}"),
        Summary::Histogram(_) => format!("how many of {names} fall in each band"),
    };
    let by = if table.categories.is_empty() {
        String::new()
    } else {
        format!(", by {}", listed(table.categories.iter().map(|it| &it.name)))
    };
    let crowd = match plan.quorum() {
        _ if terms.keepers_hide_a_member() => "added up over the contributors".into(),
        1 => "added up over the contributors, even if you are the only one".into(),
        quorum => format!("added up over at least {quorum} contributors"),
    };
    let groups =
        if plan.check_groups().is_ok() { ", and perhaps over groups of them of its own choice" } else { "" };
    let size =
        if plan.pins_groups() { format!(", each of at least {}", plan.quorum()) } else { String::new() };
    let clamped = if plan.layout().counts_clamped() {
        " It also learns roughly how many figures were out of range."
    } else {
        ""
    };
    let learned = format!(
        "Your figures are encrypted before they leave this computer. Only sums can be opened: {service} learns {what}{by}, \
         {crowd}{groups}{size}.{clamped} It may publish all that."
    );

    let others = "If all others in a sum pooled their own figures, they could work out yours";
    let hidden = match plan.spent(1).zip(plan.spent(terms.rounds)) {
        None => format!(
            "The sums are exact, so nothing but the other contributors' figures hides yours. {others}."
        ),
        Some(((one, _), (all, _))) => {
            let series = if terms.rounds > 1 {
                format!(" a round, and {} over all {}", rounded_up(all), counted(terms.rounds, "round"))
            } else {
                String::new()
            };
            let cost = format!("ε = {}{series}; the lower, the more private", rounded_up(one));
            if table.records.is_some() {
                format!(
                    "Random noise in the sums hides any one record, such as one person ({cost}). It does not hide your totals. {others} closely."
                )
            } else {
                format!("Random noise in the sums hides your figures ({cost}).")
            }
        }
    };

    // Members follow such a cohort's successors without end.
    let is_endless = plan.window().is_some() || plan.mechanism().is_none();
    let hidden = hidden
        + if is_endless { " The owner may add rounds, and each that you fill in reveals more." } else { "" };

    let seen =
        format!("Both the service and {owner} see whether and when you submit or correct, but not what.");

    let keepers = listed(cohort.keepers().iter().map(PublicIdentity::name));
    let most = match plan.colluding_keepers() {
        0 => "none of them cheats".into(),
        1 => "at most one of them cheats".into(),
        count => format!("at most {count} of them cheat"),
    };
    let mut trusted = format!(
        "Opening a sum needs the help of the keepers ({keepers}), who never see your figures. All this holds if {most}"
    );
    if !terms.keepers_hide_a_member() {
        trusted += ", and if the owner has admitted no made-up contributors";
        if plan.mechanism().is_some() && plan.honest_keepers() == 0 {
            trusted += &format!(
                ". The noise needs {} in the sum who keep theirs secret",
                counted(plan.honest_members(), "contributor")
            );
        }
        if cohort.owner() == cohort.aggregator() {
            trusted += ". Here the owner also runs the service";
        }
    }
    vec![learned, hidden, seen, trusted + "."]
}
