//! What a row of results is called, in a sentence or a heading.

use hushsum::{Category, Estimate};

/// Like `sum`, or `sum of import`.
pub(crate) fn of_measure(statistic: &str, estimate: &Estimate) -> String {
    estimate.measure.as_ref().map_or_else(|| statistic.into(), |measure| format!("{statistic} of {measure}"))
}

/// Each category in which an estimate has a choice, with that choice.
pub(crate) fn chosen<'a>(
    categories: &'a [Category],
    estimate: &'a Estimate,
) -> impl Iterator<Item = (&'a Category, &'a str)> {
    categories
        .iter()
        .zip(&estimate.choices)
        .filter_map(|(category, choice)| Some((category, choice.as_deref()?)))
}

/// Whether a choice is two of them, like `women/men`.
pub(crate) fn is_comparison(category: &Category, choice: &str) -> bool {
    !category.choices.iter().any(|own| own == choice)
}
