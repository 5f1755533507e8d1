//! The kinds of message.

use hushsum_core::Frame;

use super::id::CohortId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    Report = Frame::REPORT,
    Partial = b'P',
    Request = b'Q',
    Answer = b'A',
    Enrolment = b'E',
    Departure = b'D',
    Acceptance = b'V',
    Voucher = b'W',
}

impl Kind {
    const ALL: [Kind; 8] = [
        Kind::Report,
        Kind::Partial,
        Kind::Request,
        Kind::Answer,
        Kind::Enrolment,
        Kind::Departure,
        Kind::Acceptance,
        Kind::Voucher,
    ];

    /// The kind of message that starts here, of any version.
    #[inline]
    pub fn at(bytes: &[u8]) -> Option<Kind> {
        let code = Frame::kind_at(bytes)?;
        Kind::ALL.into_iter().find(|&kind| kind as u8 == code)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Kind::Report => "report",
            Kind::Partial => "partial sum",
            Kind::Request => "request",
            Kind::Answer => "answer",
            Kind::Enrolment => "enrolment",
            Kind::Departure => "departure",
            Kind::Acceptance => "acceptance",
            Kind::Voucher => "voucher",
        }
    }

    /// A frame whose body is `content`, then `trailer_len` zeros for a MAC or a signature.
    pub fn frame(
        self,
        cohort: &CohortId,
        (sender, round): (u32, u32),
        content: &[u8],
        trailer_len: usize,
    ) -> Frame {
        let mut frame = Frame::new(self as u8, cohort.as_bytes(), sender, round, content.len() + trailer_len);
        frame.body_mut()[..content.len()].copy_from_slice(content);
        frame
    }
}
