//! Which of a table's columns is which of the form's.

use hushsum_readings::cells::{extends, fold};

use crate::form::{Field, Form, Role};
use crate::sheet::{Fault, Kind, quoted};
use crate::units;

/// Headings of a column that counts records, alone or after `number of`.
const COUNTS: &str =
    "count counts n records headcount cases patients people persons staff employees anzahl nombre aantal";
/// Headings of a column that tells one submission from another.
const SUBMISSIONS: &str = "member company employer organisation organization hospital practice round year quarter month period jahr quartal monat";
/// Words in the label of a row that sums others up, beside those for a mean.
const TOTALS: &str = "total totals subtotal sum summe zwischensumme gesamt gesamtsumme ergebnis gesamtergebnis totaal totale somme";
const MEANS: [&str; 6] = ["mean", "average", "avg", "median", "durchschnitt", "mittelwert"];

/// How a heading spells a name, from the surest way to the least sure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Spelling {
    Exact,
    /// With a unit or a remark.
    Extended,
    /// With a word for its total.
    Summed,
}

/// The columns that spell one name.
pub(crate) type Found = Vec<(usize, Spelling)>;

/// A heading without the apostrophe that keeps a spreadsheet from running it.
fn plain(heading: &str) -> String {
    fold(&heading.trim_start_matches('\'').replace('_', " "))
}

fn spelling(heading: &str, name: &str, unit: &str) -> Option<Spelling> {
    let (heading, name) = (plain(heading), plain(name));
    let is_extended = |heading: &str| {
        let rest = heading.strip_prefix(&name).and_then(|rest| rest.strip_prefix([' ', ',', '/']));
        let rest = rest.map(|rest| rest.trim().trim_start_matches("in "));
        extends(heading, &name)
            || rest.is_some_and(|rest| units::is_known(rest) || units::is_same(rest, unit))
    };
    let before = ["total ", "sum of ", "sum "].into_iter().filter_map(|word| heading.strip_prefix(word));
    let after = [" total", " sum"].into_iter().map(|word| heading.replacen(word, "", 1));
    if heading == name {
        Some(Spelling::Exact)
    } else if is_extended(&heading) {
        Some(Spelling::Extended)
    } else {
        before.map(String::from).chain(after).any(|rest| is_extended(&rest)).then_some(Spelling::Summed)
    }
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

pub(crate) fn is_count(heading: &str) -> bool {
    let heading = plain(heading).replace("head count", "headcount");
    let noun = ["number of ", "no. of ", "no of ", "total ", "# "]
        .into_iter()
        .find_map(|it| heading.strip_prefix(it));
    is_among(COUNTS, noun.unwrap_or(&heading).trim_end_matches(" count"))
}

/// Whether a cell is a label like `Subtotal`, `Women total` or `Median`.
pub(crate) fn sums_up(cell: &str) -> bool {
    fold(cell)
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| is_among(TOTALS, word) || MEANS.contains(&word))
}

pub(crate) fn names_a_submission(heading: &str) -> bool {
    is_among(SUBMISSIONS, plain(heading).trim_end_matches(" name"))
}

impl Field {
    /// Refuses a heading that says its figures are in another unit, or are means where totals are wanted. It gives a
    /// note on any other remark, such as `per month`.
    pub(crate) fn check_heading(&self, heading: &str, kind: Kind) -> Result<Option<String>, Fault> {
        let folded = plain(heading);
        let rest = folded.split_once(&plain(&self.name)).map_or("", |(_, rest)| rest);
        let remark = rest.trim_matches([' ', ',', '/', '(', ')', '[', ']']).trim_start_matches("in ");
        if !self.unit.is_empty() && units::is_known(remark) && !units::is_same(remark, &self.unit) {
            let text = format!("the column {} is not in {}", quoted(heading), self.unit);
            return Err(Fault::new(
                text,
                format!("convert its figures, and head it {}", quoted(&self.heading(""))),
            ));
        }
        if kind == Kind::Totals && MEANS.iter().any(|word| remark.contains(word)) {
            let text = format!("the column {} has means, and totals are asked for", quoted(heading));
            let help =
                format!("multiply each by its count, and head the column {}", quoted(&self.heading("total")));
            return Err(Fault::new(text, help));
        }
        let is_plain = ["", "total", "sum"].contains(&remark) || units::is_same(remark, &self.unit);
        Ok((!is_plain)
            .then(|| format!("took the column {} for {}", quoted(heading), quoted(&self.heading("")))))
    }
}

impl Form<'_> {
    /// For each category and measure, the columns that spell its name best, and how.
    pub(crate) fn find(&self, headings: &[String]) -> Vec<Found> {
        let names = |role| match role {
            Role::Choice(at) => (self.table.categories[at].name.as_str(), ""),
            Role::Figure(at) => (self.measures[at].name.as_str(), self.measures[at].unit.as_str()),
            Role::Count => ("", ""),
        };
        let folded: Vec<_> = headings.iter().map(|heading| plain(heading)).collect();
        let spellings = |(name, unit): (&str, &str)| {
            let own = plain(name);
            let likely = (0..headings.len()).filter(|&at| folded[at].contains(&own));
            likely.filter_map(|at| Some((at, spelling(&headings[at], name, unit)?))).collect()
        };
        let mut found: Vec<Vec<_>> = self.roles(Kind::Records).map(names).map(spellings).collect();
        // `total pay` is the column of a measure with that name, before it is the total of `pay`.
        let all = found.concat();
        for own in &mut found {
            own.retain(|&(at, how)| !all.iter().any(|&(other, better)| other == at && better < how));
            let best = own.iter().map(|&(_, how)| how).min();
            own.retain(|&(_, how)| Some(how) == best);
        }
        found
    }
}
