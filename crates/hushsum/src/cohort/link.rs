//! An invitation as a link: a page's address, `#`, and the line. No server sees what follows the `#`.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use zeroize::Zeroizing;

/// How every invitation's line begins, before its colon.
const MARK: &str = "hushsum1";

/// What mail and chat programs may cut a link at.
const ENCODED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b':').remove(b'@');
/// At a link's end, punctuation is taken for the sentence's.
const ENCODED_LAST: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/');

/// The link to `page` that holds this line.
pub(super) fn to_link(page: &str, line: &str) -> Zeroizing<String> {
    let mut link = Zeroizing::new(String::with_capacity(page.len() + 1 + 3 * line.len()));
    let (most, last) = line.as_bytes().split_at(line.len().saturating_sub(1));
    link.extend(
        [page, "#"]
            .into_iter()
            .chain(percent_encode(most, ENCODED))
            .chain(percent_encode(last, ENCODED_LAST)),
    );
    link
}

/// The text without what editors and mail programs put around it.
fn bare(text: &str) -> &str {
    let text = text.trim_start_matches('\u{feff}').trim();
    text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text)
}

/// What follows the `#`, if this is a link that holds an invitation.
fn fragment(text: &str) -> Option<&str> {
    let (page, fragment) = text.split_once('#')?;
    let is_page = page.contains("://") && !page.contains(char::is_whitespace) && !page.starts_with(MARK);
    (is_page && fragment.starts_with(MARK)).then_some(fragment)
}

/// Whether the text is meant as an invitation's line or link, sound or not.
pub(super) fn is_line_or_link(text: &str) -> bool {
    let text = bare(text);
    text.strip_prefix(MARK).is_some_and(|rest| rest.starts_with(':')) || fragment(text).is_some()
}

/// The line that a link holds, or else the text itself.
pub(super) fn line_in(text: &str) -> Zeroizing<String> {
    let text = bare(text);
    Zeroizing::new(
        fragment(text).map_or(text.into(), |it| percent_decode_str(it).decode_utf8_lossy().into_owned()),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_encodes_only_what_would_break_it() {
        for (line, fragment) in [
            (
                "hushsum1:ab:c-d_e.f@https://sums.example:8470/",
                "hushsum1:ab:c-d_e.f@https://sums.example:8470/",
            ),
            ("hushsum1:ab@http://[::1]/a%20(b).", "hushsum1:ab@http://%5B::1%5D/a%2520%28b%29%2E"),
            ("hushsum1:ab@https://sums.example/#top", "hushsum1:ab@https://sums.example/%23top"),
        ] {
            let link = to_link("https://owner.example/form.html?a=b", line);
            assert_eq!(*link, format!("https://owner.example/form.html?a=b#{fragment}"));
            for text in [line, &link, &format!("\u{feff}<{}>\r\n", *link), &link.replace("1:a", "1%3aa")] {
                assert!(is_line_or_link(text), "{text}");
                assert_eq!(*line_in(text), line);
            }
        }
    }

    #[test]
    fn an_address_or_a_path_is_no_invitation() {
        for text in ["https://sums.example/#token=hushsum1", "in/a#hushsum1.invitation", "hushsum1.txt", ""] {
            assert!(!is_line_or_link(text), "{text}");
        }
        assert_eq!(*line_in("https://a.example/#hushsum1:%%+1%é%ff%4"), "hushsum1:%%+1%é\u{fffd}%4");
    }
}
