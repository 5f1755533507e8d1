//! Warnings and refusals that follow from the names of the chosen columns and members.

use super::body::Body;
use super::doubts::Values;
use super::profile::Profile;
use super::roles::{Roles, Shape};
use crate::cell::{Kind, unit, unit_in_heading};
use crate::error::{Fault, Few, Quoted, ReadError};
use crate::note::Remarks;
use crate::options::Options;
use crate::words::Words;

/// Points out a lone column that is said to hold a meter's totals. Before they are sent, the user must say.
/// `marked` is whether the file's format says so, which some portals do of usage too.
pub(super) fn lone_total(
    body: &Body<'_>,
    profiles: &[Profile],
    (roles, marked): (&Roles, bool),
    options: &Options,
    remarks: &mut Remarks,
) -> Result<(), ReadError> {
    let is_lone = roles.values.len() == 1 || matches!(roles.shape, Shape::Measures);
    for &column in
        roles.values.iter().filter(|_| is_lone && !options.cumulative && options.records().is_none())
    {
        let named = profiles[column].words.is_register();
        if !named && !marked {
            continue;
        }
        let (trend, label) = (Values::of(body, roles.member, column)?.trend(), body.label(column));
        if options.clock.is_some()
            && options.value_columns.is_empty()
            && options.finds_values()
            && trend.is_one_way()
        {
            return Err(Fault::LoneTotal(label, column + 1).into());
        } else if named || trend.is_one_way() {
            let how = if named { "named like" } else { "marked as" };
            remarks.warn(format!("column {label} is {how} a meter's total; if it is one, pass --cumulative"));
        }
    }
    Ok(())
}

/// Points out a column whose unit is not its measure's.
pub(super) fn other_units(
    body: &Body<'_>,
    profiles: &[Profile],
    roles: &Roles,
    options: &Options,
    remarks: &mut Remarks,
) {
    let unscaled = matches!(roles.shape, Shape::Measures) && options.scale.is_none();
    for (measure, &column) in options.measures().iter().zip(&roles.values).filter(|_| unscaled) {
        if let Some((own, wanted)) =
            profiles[column].unit.zip(unit(&measure.unit)).filter(|(own, wanted)| own != wanted)
        {
            let label = body.label(column);
            remarks.warn(format!(
                "column {label} is in {own}, and its measure in {wanted}; --scale converts it"
            ));
        }
    }
}

/// Points out members whose names are quantities, like `gas` and `temperature`.
pub(super) fn member_names(
    body: &Body<'_>,
    profiles: &[Profile],
    roles: &Roles,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<(), ReadError> {
    let Some(column) = roles.member.filter(|&column| profiles[column].kind == Kind::Text) else {
        return Ok(());
    };
    let texts = &profiles[column].texts;
    let names: Vec<Words> =
        texts.iter().map(|text| Words::of(text)).filter(|name| !name.is_total()).collect();
    let several = |mut known: Vec<&'static str>| {
        known.dedup();
        known.len() > 1
    };
    // One member among others may well be called Rain, or live in Water Lane.
    let measures = names.iter().all(|name| name.quantity().is_some() || name.is_value());
    let quantities = names.iter().map(|name| name.quantity().unwrap_or("usage")).collect();
    let bare = names.iter().filter(|name| name.is_quantity()).filter_map(Words::quantity).collect();
    let units: Option<_> = texts.iter().map(|text| unit_in_heading(text)).collect();
    if !(measures && several(quantities) || several(bare) || units.is_some_and(several)) {
        return Ok(());
    }
    let (label, listed) = (body.label(column), Few::new(texts.iter().map(|text| Quoted::new(text))));
    let sure = profiles[column].words.member_rank().is_some_and(|rank| rank < 3);
    if !sure
        && options.member_column.is_none()
        && !body.is_filtered(column)
        && matches!(roles.shape, Shape::Long | Shape::Measures)
    {
        return Err(Fault::QuantityRows(label, listed, column + 1).into());
    }
    remarks.warn(format!("the members {listed} are named like different quantities; --where picks one"));
    Ok(())
}
