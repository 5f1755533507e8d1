//! Names and labels that are safe to show.

use crate::error::TermsError;

const MAX_NAME_LEN: usize = 120;

/// Whether text can be shown beside a cohort's terms without breaking their lines or reversing their order.
pub(crate) fn is_one_line(text: &str) -> bool {
    !text.contains(|c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'))
}

pub(crate) fn check_name(name: &str) -> Result<(), TermsError> {
    if (1..=MAX_NAME_LEN).contains(&name.len()) && name.trim() == name && is_one_line(name) {
        Ok(())
    } else {
        Err(TermsError::Name(name.chars().take(MAX_NAME_LEN).collect()))
    }
}
