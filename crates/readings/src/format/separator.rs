//! Chooses the character that separates a text's cells.

/// From the least to the most likely to be the separator, given that it splits the rows equally well.
pub(super) const SEPARATORS: [u8; 4] = *b",|;\t";

/// The separator with the most evidence, or a comma if there is none for any.
pub(super) fn likeliest(evidence: impl Fn(u8) -> usize) -> u8 {
    let scores = SEPARATORS.map(|separator| (evidence(separator), separator));
    let best = scores.into_iter().filter(|&(score, _)| score > 0).max_by_key(|&(score, _)| score);
    best.map_or(b',', |(_, separator)| separator)
}

/// The separator of a list or table of names: the one that is on the most lines.
///
/// Among readings, numbers and times count as evidence too. Among names they would mislead: the comma in
/// `ann;47.37, 8.54` sets a number apart, and is no separator.
///
/// ```
/// assert_eq!(hushsum_readings::separator_of_names(&["meter;place", "ann;47.37, 8.54"]), b';');
/// ```
pub fn separator_of_names(lines: &[&str]) -> u8 {
    likeliest(|separator| lines.iter().filter(|line| line.contains(char::from(separator))).count())
}
