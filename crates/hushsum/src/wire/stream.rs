//! Reads messages that were joined end to end, and skips to the next whole one after damage.

use std::io::{self, Read};

use hushsum_core::{Frame, HEADER_LEN};

use super::kind::Kind;
use super::message::Message;

/// No message is longer, unless it lists members. A header that says otherwise is damaged.
const MAX_LEN: usize = 1 << 28;
/// The same for a request or a partial sum.
pub(crate) const MAX_LIST_LEN: usize = 1 << 31;
const CHUNK: usize = 1 << 16;
/// The magic, kind, version and cohort.
const MARK_LEN: usize = 12;

/// The messages in a file or a request body, one at a time, in the memory of one message.
///
/// Damage costs only the message that it falls in. Nothing follows an I/O error.
#[derive(Debug)]
pub struct Messages<R> {
    source: Option<R>,
    buffer: Vec<u8>,
    at: usize,
    dropped: u64,
}

/// A stretch of bytes that holds no whole message.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", self.describe(|member| member.to_string()))]
#[non_exhaustive]
pub struct Damage {
    /// Where it starts.
    pub offset: u64,
    /// How long it is.
    pub len: u64,
    /// The member and the round, if it starts with the header of a report.
    pub report: Option<(u32, u32)>,
    version: Option<u8>,
}

impl<R: Read> Messages<R> {
    /// Reads from `source`, which needs no buffer of its own.
    pub fn new(source: R) -> Messages<R> {
        Messages { source: Some(source), buffer: Vec::new(), at: 0, dropped: 0 }
    }

    /// The unread bytes: at least `len` of them, unless the source ends first.
    #[inline]
    fn ahead(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.at < len {
            self.refill(len)?;
        }
        Ok(&self.buffer[self.at..])
    }

    fn refill(&mut self, len: usize) -> io::Result<()> {
        let Some(mut source) = self.source.take() else { return Ok(()) };
        let unread = self.buffer.len() - self.at;
        if self.at >= unread {
            self.buffer.drain(..self.at);
            self.dropped += std::mem::take(&mut self.at) as u64;
        }
        let wanted = (len - unread).max(CHUNK);
        match source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer) {
            Ok(got) => self.source = (got == wanted).then_some(source),
            Err(error) => {
                self.at = self.buffer.len();
                return Err(error);
            }
        }
        Ok(())
    }

    fn read(&mut self) -> io::Result<Option<Result<Message, Damage>>> {
        let head = self.ahead(HEADER_LEN)?;
        if head.is_empty() {
            return Ok(None);
        }
        let lists_members = matches!(Kind::at(head), Some(Kind::Request | Kind::Partial));
        let (mut damaged, most) = (1, if lists_members { MAX_LIST_LEN } else { MAX_LEN });
        if let Some(len) = Frame::stated_len(head).filter(|&len| starts_message(head) && len <= most)
            && let bytes = self.ahead(len + MARK_LEN)?
            && bytes.len() >= len
        {
            if let Some(stump) = stump_len(bytes, len, lists_members) {
                // Searching these bytes again from each header in them could take quadratic time.
                damaged = stump;
            } else if let Ok(message) = Message::from_bytes(&bytes[..len]) {
                self.at += len;
                return Ok(Some(Ok(message)));
            }
        }
        self.skip_damage(damaged).map(|damage| Some(Err(damage)))
    }

    /// Skips at least `least` bytes, up to the next start of a message.
    #[cold]
    fn skip_damage(&mut self, least: usize) -> io::Result<Damage> {
        let offset = self.dropped + self.at as u64;
        let head = self.ahead(HEADER_LEN)?;
        let kind = Kind::at(head);
        let version = kind.and(head.get(3).copied()).filter(|&version| version > Frame::VERSION);
        let report = Frame::stated_origin(head).filter(|_| kind == Some(Kind::Report));
        self.at += least - 1;
        loop {
            self.at += 1;
            let rest = self.ahead(MARK_LEN)?;
            if rest.is_empty() || starts_message(rest) {
                break;
            }
        }
        let len = self.dropped + self.at as u64 - offset;
        Ok(Damage { offset, len, report: report.filter(|_| len >= 20), version: version.filter(|_| len > 3) })
    }
}

#[inline]
fn starts_message(bytes: &[u8]) -> bool {
    Kind::at(bytes).is_some() && bytes.get(3) == Some(&Frame::VERSION)
}

/// Where the next message starts, if this one was cut short and the next begins within its `len` bytes.
///
/// Four bytes of ciphertext may look like a start by chance. So a start inside counts only if it also
/// names this cohort, or if no message follows where one should. In a message that `lists_members`, they choose many of
/// the bytes, and could spell out such a start to have it taken for damage. There only the second sign counts.
#[inline]
fn stump_len(bytes: &[u8], len: usize, lists_members: bool) -> Option<usize> {
    let after = &bytes[len..];
    let ends_well = after.is_empty() || starts_message(after);
    if ends_well && lists_members {
        return None;
    }
    let same_cohort = |inside: &[u8]| inside.get(4..MARK_LEN) == Some(&bytes[4..MARK_LEN]);
    (1..len).find(|&at| {
        bytes[at] == bytes[0] && starts_message(&bytes[at..]) && (!ends_well || same_cohort(&bytes[at..]))
    })
}

impl<R: Read> Iterator for Messages<R> {
    type Item = io::Result<Result<Message, Damage>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl Damage {
    /// The message for this damage, with the member called by `name`.
    pub fn describe(&self, name: impl FnOnce(u32) -> String) -> String {
        let Damage { offset, len, .. } = self;
        match (self.version, self.report) {
            (Some(version), _) => format!(
                "the message at byte {offset} is damaged, or has format version {version}, which this \
                 release does not know\nhelp: have it sent again, or upgrade hushsum"
            ),
            (_, Some((member, round))) => format!(
                "the report of member {} for round {round}, at byte {offset}, is cut short or damaged\n\
                 help: have the member send it again; a retry gives the same bytes",
                name(member)
            ),
            _ => format!(
                "the {len} bytes at byte {offset} are not a report\n\
                 help: if a report was damaged, have its member send it again"
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::CohortId;

    #[test]
    fn nonces_that_spell_the_start_of_a_message_do_not_damage_their_request() {
        let frame = |kind: Kind, content: &[u8]| kind.frame(&CohortId([7; 32]), (1, 0), content, 16);
        for kind in [Kind::Request, Kind::Partial] {
            let list = frame(kind, &frame(Kind::Report, &[]).as_bytes()[..16]);
            let whole = Message::from_bytes(list.as_bytes()).unwrap();
            let read: Vec<_> = Messages::new(&list.as_bytes().repeat(2)[..]).map(Result::unwrap).collect();
            assert_eq!(read, [Ok(whole.clone()), Ok(whole)]);
        }
    }
}
