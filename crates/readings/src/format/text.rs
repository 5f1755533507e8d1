//! From bytes to text, in whatever encoding they were saved.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::cell::composed;
use crate::error::{Fault, Quoted, ReadError};
use crate::note::Remarks;

/// The detector is slow, so it sees only this many bytes from the first that is not ASCII.
const SAMPLE: usize = 1 << 16;

/// Decodes a small text file, such as a list of members.
///
/// Lines end in `\n`, and accents are composed, as they are in a [`Table`](crate::Table)'s names.
///
/// # Errors
///
/// If the bytes are not text, or are whole words of a code page. `name` is for the message.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, ReadError> {
    let mut guesses = Remarks::default();
    let text =
        decode(bytes.to_vec(), None, &mut guesses).map_err(|fault| ReadError::from(fault).in_file(name))?;
    // Nobody sees this guess, and a few words in a script other than Latin are too little to go on.
    if !guesses.is_empty() && bytes.windows(3).any(|three| three.iter().all(|byte| !byte.is_ascii())) {
        return Err(ReadError::from(Fault::Encoding("UTF-8")).in_file(name));
    }
    Ok(composed(&text).replace("\r\n", "\n").replace('\r', "\n"))
}

pub(super) fn decode(bytes: Vec<u8>, label: Option<&str>, remarks: &mut Remarks) -> Result<String, Fault> {
    let encoding = match (label, &bytes[..]) {
        (Some(label), _) => Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| Fault::UnknownEncoding(Quoted::new(label)))?,
        // Some utilities export UTF-16 without its mark, which the detector does not know.
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        (None, _) => detected(&bytes),
    };
    let (text, used, is_damaged) = encoding.decode(&bytes);
    // Fixed-width exports pad with NUL, and DOS ends a file with 0x1a. Text has few other control characters.
    let text = text.trim_end_matches(['\0', '\x1a']);
    let controls = text.bytes().take(1024).filter(|byte| matches!(byte, 1..=8 | 14..=25));
    if controls.count() > 8 {
        return Err(Fault::Unsupported("binary data"));
    }
    if is_damaged {
        return Err(Fault::Encoding(used.name()));
    }
    if label.is_none() && used.output_encoding() != UTF_8 {
        remarks.push(format!("not UTF-8, so read as {}; if names look wrong, pass --encoding", used.name()));
    }
    Ok(text.into())
}

fn detected(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(Encoding::ascii_valid_up_to(bytes) + SAMPLE)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, sample.len() == bytes.len());
    detector.guess(None, Utf8Detection::Allow)
}
