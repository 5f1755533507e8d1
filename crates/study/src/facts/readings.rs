//! What a cohort asks of its members, and what the aggregator learns of it, in plain words.

use hushsum::plan::Role;
use hushsum::statistic::Summary;
use hushsum::words::{counted, grouped, rough};
use hushsum::{Measure, Plan, Statistic};

/// Like `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = impl ToString>, conjunction: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match &items[..] {
        [first @ .., last] if !first.is_empty() => format!("{} {conjunction} {last}", first.join(", ")),
        _ => items.concat(),
    }
}

/// What a row of results counts.
pub fn counted_thing(plan: &Plan) -> &'static str {
    if plan.terms().statistic.records().is_some() { "record" } else { "member" }
}

fn name(measure: &Measure) -> &str {
    if measure.name.is_empty() { "readings" } else { &measure.name }
}

fn in_range(measure: &Measure) -> String {
    format!("{} in {} {}", name(measure), measure.range, measure.unit).trim_end().into()
}

pub fn collected(plan: &Plan) -> String {
    let (statistic, step) = (&plan.terms().statistic, plan.layout().step());
    let what = match statistic {
        Statistic::Clipped(clip) => format!(
            "the sum of vectors of {}, each clipped to an L2 norm of {}, in steps of {step}. ε compares a member's vector with zeros",
            counted(clip.length(), "value"),
            clip.norm()
        ),
        Statistic::Vector(ranges) => {
            format!("the sums of {}, in steps of {step}", counted(ranges.len(), "value"))
        }
        _ => of_table(plan),
    };
    if plan.layout().counts_clamped() {
        format!("{what}; also how many values were out of range")
    } else {
        what
    }
}

fn of_table(plan: &Plan) -> String {
    let (statistic, layout) = (&plan.terms().statistic, plan.layout());
    let (table, count) = (statistic.table(), format!("the number of {}s", counted_thing(plan)));
    let shares_step = layout.grids().iter().all(|grid| grid.step == layout.step());
    let each = table.measures.iter().zip(layout.grids()).map(|(measure, grid)| {
        if shares_step {
            in_range(measure)
        } else {
            format!("{} (in steps of {})", in_range(measure), grid.step)
        }
    });
    let measures = listed(each, "and");
    let step = if shares_step { format!(", in steps of {}", layout.step()) } else { String::new() };
    let what = match &table.summary {
        _ if table.measures.is_empty() => return count,
        Summary::Histogram(edges) => {
            let edges: Vec<String> = edges.iter().map(ToString::to_string).collect();
            return format!("a histogram of {measures}, cut at {}", edges.join(", "));
        }
        Summary::Variance => "mean and variance",
        _ if table.records.is_some() => "sum and mean",
        summary => summary.name(),
    };
    let is_counted = statistic.as_table().is_some() && layout.has_count();
    let count = if is_counted { format!(", and {count}") } else { String::new() };
    format!("the {what} of {measures}{step}{count}")
}

pub fn categories(plan: &Plan) -> Option<String> {
    let categories = &plan.terms().statistic.as_table().filter(|it| !it.categories.is_empty())?.categories;
    let each: Vec<String> =
        categories.iter().map(|it| format!("{} is {}", it.name, listed(&it.choices, "or"))).collect();
    let cell = if categories.len() > 1 { "combination" } else { "choice" };
    Some(format!(
        "{}. Results are given for each {cell}, and a report does not show a {}'s",
        each.join("; "),
        counted_thing(plan)
    ))
}

pub fn records(plan: &Plan) -> Option<String> {
    let most = format!("up to {} for each member in a round", grouped(plan.terms().statistic.records()?));
    let cover = if plan.keepers() > 0 { "the sum and the quorum" } else { "the sum of all members" };
    Some(match plan.guarantee() {
        None => most,
        Some(_) => format!(
            "{most}. ε hides one record. The member itself is hidden only by {cover}, and a person in two members' \
             records pays twice"
        ),
    })
}

pub fn groups(plan: &Plan) -> Option<String> {
    plan.check_groups().ok()?;
    let why = if plan.pins_groups() {
        "Keepers refuse to move a member to another group"
    } else {
        "A member is in one, and each has a whole noise, so groups cost no more ε"
    };
    Some(format!(
        "allowed: the aggregator may learn the results of each group that it draws up, of at least {}. {why}",
        counted(plan.quorum(), "member")
    ))
}

/// The error of the first row.
pub fn error(plan: &Plan) -> String {
    let statistic = &plan.terms().statistic;
    let named = statistic.as_table().and_then(|it| it.measures.first()).filter(|it| !it.name.is_empty());
    let of = named.map(|measure| format!(" of {}", measure.name));
    let row = match (plan.layout().role(0), statistic.summary(), of) {
        _ if statistic.clip().is_some() => "in each value of the sum".into(),
        (Role::Bucket(_), ..) => "in each bucket's count".into(),
        (Role::Count, ..) => "in the count".into(),
        (_, Summary::Sum, None) => "in the readings' units".into(),
        (_, Summary::Sum, Some(of)) => format!("for the sum{of}"),
        (_, summary, None) => format!("for the {} of evenly spread readings", summary.name()),
        (_, summary, Some(of)) => format!("for the {}{of}, if readings are spread evenly", summary.name()),
    };
    let cells = if plan.layout().cells() > 1 { ", over all choices together" } else { "" };
    let accuracy = plan.accuracy();
    let (usual, rare) = (rough(accuracy.expected_error), rough(accuracy.error_95));
    format!("{usual} on average, and at most {rare} in 95% of rounds, {row}{cells}")
}
