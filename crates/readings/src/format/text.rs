//! From bytes to text, in whatever encoding they were saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::cell::composed;
use crate::error::{Fault, Quoted, ReadError};
use crate::note::Remarks;

/// Decodes a small text file, such as a list of members: UTF-8, UTF-16 or Western European Windows text.
///
/// Lines end in `\n`, and accents are composed, as they are in a [`Table`](crate::Table)'s names.
///
/// # Errors
///
/// If the bytes are not text, or seem to be in another code page. `name` is for the message.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, ReadError> {
    let mut guesses = Remarks::default();
    let text =
        decode(bytes.to_vec(), None, &mut guesses).map_err(|fault| ReadError::from(fault).in_file(name))?;
    // Western words have an accent here and there. Other scripts fill whole words with such bytes.
    if !guesses.is_empty() && bytes.windows(3).any(|three| three.iter().all(|byte| !byte.is_ascii())) {
        return Err(ReadError::from(Fault::Encoding("UTF-8")).in_file(name));
    }
    Ok(composed(&text).replace("\r\n", "\n").replace('\r', "\n"))
}

pub(super) fn decode(bytes: Vec<u8>, label: Option<&str>, remarks: &mut Remarks) -> Result<String, Fault> {
    let named = |label: &str| {
        let by_number = || match label.to_ascii_lowercase().trim_start_matches("cp") {
            "932" => Some(encoding_rs::SHIFT_JIS),
            "936" => Some(encoding_rs::GBK),
            "949" => Some(encoding_rs::EUC_KR),
            "950" => Some(encoding_rs::BIG5),
            _ => None,
        };
        let encoding = Encoding::for_label_no_replacement(label.as_bytes()).or_else(by_number);
        encoding.ok_or_else(|| Fault::UnknownEncoding(Quoted::new(label)))
    };
    let asked = label.map(named).transpose()?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut text = match marked.or(asked).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) if encoding != UTF_8 => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes)
            .ok_or(Fault::Encoding(encoding.name()))?
            .into_owned(),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            remarks.push("not UTF-8, so read as Windows-1252; if names look wrong, pass --encoding".into());
            patched(error.as_bytes())
        }),
    };
    // Fixed-width exports pad with NUL, and DOS ends a file with 0x1a. Text has few other control characters.
    let odd = |byte: &u8| matches!(byte, 1..=8 | 14..=25);
    if text.bytes().take(1024).filter(odd).count() > 8 {
        return Err(Fault::Unsupported("binary data"));
    }
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    Ok(text)
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = |these: usize, those: usize| these * 8 > start.len() && these > those * 4;
    let (even, odd) = (zeros(0), zeros(1));
    mostly(odd, even).then_some(UTF_16LE).or(mostly(even, odd).then_some(UTF_16BE))
}

/// Keeps what is UTF-8 and reads the other bytes as Windows-1252, since edited files mix the two.
fn patched(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
