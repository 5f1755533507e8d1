//! An invitation as a link: a page's address, `#`, and the line. No server sees what follows the `#`.

use zeroize::Zeroizing;

/// How every invitation's line begins, before its colon.
const MARK: &str = "hushsum1";

/// The link to `page` that holds this line.
///
/// Only what mail and chat programs would cut a link at is percent-encoded. That is never part of a secret, except as
/// its last character, when no address follows.
pub(super) fn to_link(page: &str, line: &str) -> Zeroizing<String> {
    let mut link = Zeroizing::new(String::with_capacity(page.len() + 1 + 3 * line.len()));
    link.extend([page, "#"]);
    for (at, byte) in line.bytes().enumerate() {
        // At a link's end, punctuation is taken for the sentence's.
        let punctuation: &[u8] = if at + 1 == line.len() { b"/" } else { b"/-._:@" };
        if byte.is_ascii_alphanumeric() || punctuation.contains(&byte) {
            link.push(byte.into());
        } else {
            link.push_str(&format!("%{byte:02X}"));
        }
    }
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
    let Some(fragment) = fragment(text) else { return Zeroizing::new(text.into()) };
    let (mut line, mut pieces) = (Zeroizing::new(String::with_capacity(fragment.len())), fragment.split('%'));
    line.extend(pieces.next());
    for piece in pieces {
        let digits = piece.get(..2).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        match digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()).filter(u8::is_ascii) {
            Some(byte) => line.extend([char::from(byte)].into_iter().chain(piece[2..].chars())),
            None => line.extend(["%", piece]),
        }
    }
    line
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
        assert_eq!(*line_in("https://a.example/#hushsum1:%%+1%é%ff%4"), "hushsum1:%%+1%é%ff%4");
    }
}
