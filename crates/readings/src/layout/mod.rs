//! Finds what a table's columns mean: from the options first, then from their names and what they hold.

mod body;
mod digits;
mod doubts;
mod fields;
mod headings;
mod names;
mod numbering;
mod parts;
mod periods;
mod profile;
mod records;
mod roles;
mod series;
mod times;
mod zones;

pub(crate) use body::{Body, Walk, is_among, is_total};
pub(crate) use fields::Chooser;
pub use headings::extends;
pub(crate) use numbering::{NumberedDay, Numbering, numbered_days};
pub(crate) use roles::{Roles, Shape};
pub(crate) use times::{Stamp, Times};

use crate::cell::{Counting, Kind, fold, unit};
use crate::error::{Fault, Few, Quoted, ReadError};
use crate::format::Sheet;
use crate::note::{Remarks, count};
use crate::options::{Options, Stamps};
use crate::words::Part;
use profile::Profile;

pub(crate) struct Layout<'a> {
    pub body: Body<'a>,
    pub roles: Roles,
    /// One for each category.
    pub choosers: Vec<Chooser<'a>>,
    /// The times mark the ends of intervals.
    pub ends: bool,
    /// How to tell apart rows that share a time, if a column seems to do that.
    pub filter_hint: Option<String>,
    /// The unit of each value's column, where the table shows it.
    pub units: Vec<Option<&'static str>>,
    /// The rows are events, whose ends do not count.
    pub events: bool,
}

pub(crate) fn find<'a>(
    sheet: &'a Sheet,
    options: &'a Options,
    remarks: &mut Remarks,
) -> Result<Layout<'a>, ReadError> {
    let body = Body::find(sheet, options, remarks)?;
    if let Some(fault) = body.unmatched()? {
        return Err(fault.into());
    }
    let profiles = profile::profiles(&body)?;
    let choosers = fields::choosers(&body, options)?;
    let mut roles = roles::assign(&body, &profiles, &choosers, options)?;
    let counting = match roles.shape {
        Shape::DateColumns(counting) => counting,
        _ => roles.times.and_then(|times| times.stamp.counting),
    };
    if sheet.from_1904 && counting == Some(Counting::SpreadsheetDays) {
        return Err(Fault::Epoch.into());
    }

    let mut used = vec![false; body.width];
    let keys = roles.member.into_iter().chain(roles.times.into_iter().flat_map(Times::columns));
    let chosen = choosers.iter().filter_map(|chooser| chooser.column);
    keys.chain(chosen).chain(roles.values.iter().copied()).for_each(|column| used[column] = true);
    let unused =
        || profiles.iter().enumerate().filter(|&(column, _)| !used[column] && !body.is_filtered(column));
    let ignored = unused().filter(|(_, p)| p.kind != Kind::Missing).map(|(column, _)| column);
    remarks.lead(describe(&body, (&roles, &choosers), ignored, options));

    let is_count = |it: &profile::Profile| it.kind == Kind::Number && it.whole && it.words.is_head_count();
    if let Some((column, _)) = unused().find(|(_, it)| options.records().is_some() && is_count(it)) {
        remarks.warn(format!(
            "{} seems to count people, but each row counts as one record; give a row for each person, or send totals with `hushsum submit`",
            body.label(column)
        ));
    }

    let labels = || body.labels(roles.values.iter().copied());
    match (&roles.shape, &*roles.values) {
        (Shape::MemberColumns, _) if options.value_columns.is_empty() && sheet.standard => {
            return Err(Fault::OneValue(labels()).into());
        }
        (Shape::MemberColumns, values) if doubts::differ(&profiles, values) => {
            remarks.warn(format!(
                "the columns {} have different units or quantities, and nothing is converted",
                labels()
            ));
        }
        (Shape::MemberColumns, _) if options.value_columns.is_empty() => {
            remarks.push("took each column for a member; if they are different quantities, pick one with --value-column".into());
        }
        (Shape::Long, _)
            if options.value_columns.is_empty() && unused().any(|(_, p)| p.is_other_measure()) =>
        {
            remarks.push(format!("took {} for the readings; --value-column picks another column", labels()));
        }
        _ => {}
    }
    names::lone_total(&body, &profiles, (&roles, sheet.totals), options, remarks)?;
    names::member_names(&body, &profiles, &roles, options, remarks)?;
    names::other_units(&body, &profiles, &roles, options, remarks);
    let weekly = |stamp: Stamp| stamp.yearly.or(stamp.parts.period.map(|(part, _)| part)) == Some(Part::Week);
    if roles.times.is_some_and(|times| weekly(times.stamp)) {
        remarks.push("took the weeks for those of ISO 8601, which begin on Monday".into());
    }

    let texts = |profile: &Profile| Few::new(profile.texts.iter().map(|text| Quoted::new(text)));
    let mixed = |profile: &Profile| profile.texts.iter().any(|text| fold(text) != fold(&profile.texts[0]));
    for (column, profile) in unused().filter(|(_, profile)| profile.words.is_unit_column() && mixed(profile))
    {
        let (label, units) = (body.label(column), texts(profile));
        let mut known = profile.texts.iter().filter_map(|text| unit(text));
        if options.clock.is_some() && known.next().is_some_and(|first| known.any(|other| other != first)) {
            return Err(Fault::UnitRows(label, units, column + 1).into());
        }
        remarks.warn(format!("column {label} mixes the units {units}, which are not converted; see --where"));
    }
    let filter_hint = unused().find(|(_, profile)| profile.kind == Kind::Text && mixed(profile));
    let filter_hint = filter_hint.map(|(column, profile)| {
        format!(
            "column {} holds {}: pick rows with --where COLUMN=PATTERN",
            body.label(column),
            texts(profile)
        )
    });

    let headed_ends = match &mut roles.shape {
        Shape::ClockColumns(slots) => series::mark_ends(slots),
        _ => roles.times.is_some_and(|times| times.named_end),
    };
    if headed_ends && options.stamps.is_none() {
        remarks.push(
            "the table shows that its times are the ends of intervals; --stamps start overrides".into(),
        );
    }
    let ends = options.stamps.map_or(headed_ends, |stamps| stamps == Stamps::End);
    let units = roles.values.iter().map(|&column| profiles[column].unit).collect();
    Ok(Layout { body, roles, choosers, ends, filter_hint, units, events: sheet.events })
}

/// The layout in one line.
fn describe(
    body: &Body<'_>,
    (roles, choosers): (&Roles, &[Chooser<'_>]),
    ignored: impl Iterator<Item = usize>,
    options: &Options,
) -> String {
    let column = |column: usize| match body.name(column) {
        "" => format!("column {}", column + 1),
        _ => body.label(column),
    };
    let stamp = |stamp: Stamp| {
        let columns = stamp.columns().map(column).collect::<Vec<_>>().join(" and ");
        stamp.counting.map_or(columns.clone(), |counting| format!("{columns} ({})", counting.noun()))
    };
    let mut parts = Vec::from_iter(roles.member.map(|member| format!("member in {}", column(member))));
    parts.extend(roles.times.map(|times| match times.until {
        Some(until) => format!("time from {} until {}", stamp(times.stamp), stamp(until)),
        None => format!("time in {}", stamp(times.stamp)),
    }));
    let periods = roles.times.and_then(|times| times.numbering).filter(|numbering| numbering.periods);
    parts.extend(
        periods.map(|periods| {
            format!("periods of {}", hushsum::units::Interval::Seconds(periods.length as u32))
        }),
    );
    parts.extend(
        choosers.iter().filter_map(|it| Some(format!("{} in {}", it.category.name, column(it.column?)))),
    );
    let [first, last] =
        [roles.values.first(), roles.values.last()].map(|at| at.map_or_else(String::new, |&at| column(at)));
    let long = if options.records().is_some() { "a row per record" } else { "a row per reading" };
    let measure = |(measure, &at): (&hushsum::Measure, &usize)| match &*measure.name {
        "" => format!("value in {}", column(at)),
        name => format!("{name} in {}", column(at)),
    };
    let several = |noun: &str| format!("{} from {first} to {last}", count(roles.values.len(), noun));
    let (shape, values) = match &roles.shape {
        Shape::Long => (long, format!("value in {first}")),
        Shape::Measures if roles.values.is_empty() => (long, "no values".to_owned()),
        Shape::Measures => {
            (long, Few::new(options.measures().iter().zip(&roles.values).map(measure)).to_string())
        }
        Shape::MemberColumns => ("a column per member", several("member")),
        Shape::RoundColumns(rounds) => {
            ("a row per member", format!("{}, of which the first is round {}", several("column"), rounds[0]))
        }
        Shape::DateColumns(_) => ("a row per member", several("time")),
        Shape::ClockColumns(_) | Shape::PeriodColumns(..) => ("a row per day", several("time")),
        Shape::MinuteColumns(_) => ("a row per hour", several("time")),
    };
    parts.push(values);
    let headless = if body.header.is_none() { ", without a header" } else { "" };
    let ignored = Some(body.labels(ignored).to_string()).filter(|list| !list.is_empty());
    let ignored = ignored.map(|list| format!("; ignored {list}")).unwrap_or_default();
    format!("{shape}{headless}: {}{ignored}", parts.join(", "))
}
