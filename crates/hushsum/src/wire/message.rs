//! What parties send one another. Every message has the same 24-byte header, so files of them can be joined.

use std::fmt;

use hushsum_core::checked::Stamp;
use hushsum_core::{Frame, MAC_LEN};

use super::kind::Kind;
use crate::error::{FileKind, FormatError};

/// The answer to a check starts with this, and so has an odd length. No payload has.
pub(crate) const CHECK_VALUES: u8 = b'c';

/// Why these bytes are not exactly one message of the kind that was asked for.
#[cold]
fn fault(bytes: &[u8]) -> FormatError {
    match (Kind::at(bytes), bytes.get(3)) {
        (None, _) => FileKind::Messages.expect(bytes).err().unwrap_or(FormatError::Damaged),
        (_, Some(&Frame::VERSION) | None) => FormatError::Damaged,
        (_, Some(&other)) => FormatError::Version(other.into()),
    }
}

macro_rules! messages {
    ($($(#[$doc:meta])* $name:ident;)*) => {
        /// Any message. It is well framed, and whoever takes it in checks the rest.
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Message {
            $($(#[$doc])* $name($name),)*
        }

        impl Message {
            /// Reads exactly one message. [`Messages`](crate::Messages) reads many.
            #[inline]
            pub fn from_bytes(bytes: &[u8]) -> Result<Message, FormatError> {
                match Kind::at(bytes) {
                    $(Some(Kind::$name) => $name::from_bytes(bytes).map(Message::$name),)*
                    None => Err(fault(bytes)),
                }
            }

            fn parts(&self) -> (Kind, &Frame) {
                match self {
                    $(Message::$name(message) => (Kind::$name, &message.0),)*
                }
            }
        }

        $(
            $(#[$doc])*
            #[derive(Clone, PartialEq, Eq)]
            pub struct $name(pub(crate) Frame);

            impl $name {
                /// Reads exactly one. Whoever takes it in checks that it is genuine.
                #[inline]
                pub fn from_bytes(bytes: &[u8]) -> Result<$name, FormatError> {
                    if Kind::at(bytes) != Some(Kind::$name) {
                        return Err(fault(bytes));
                    }
                    Frame::from_bytes(bytes).map($name).ok_or_else(|| fault(bytes))
                }

                /// The bytes to send or store.
                #[inline]
                pub fn as_bytes(&self) -> &[u8] {
                    self.0.as_bytes()
                }
            }

            impl From<$name> for Message {
                fn from(message: $name) -> Message {
                    Message::$name(message)
                }
            }

            impl fmt::Debug for $name {
                fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                    let (sender, round) = (self.0.sender(), self.0.round());
                    f.debug_struct(stringify!($name)).field("sender", &sender).field("round", &round).finish()
                }
            }
        )*
    };
}

messages! {
    /// One member's noised, masked and authenticated reading for one round.
    Report;
    /// Some members' reports for one round, added up and still masked.
    Partial;
    /// The aggregator's signed list of who reported in a round, for the keepers to check or to unmask.
    Request;
    /// A keeper's reply to one [`Request`]: its numbers for a check, or its share of the masks.
    Answer;
    /// A member's seeds, sealed to the aggregator and to each keeper, with the owner's admission.
    Enrolment;
    /// Signed notice that a member takes no part from some round on.
    Departure;
    /// A keeper's statement to the aggregator of whose enrolments it has accepted, and whose it has refused.
    Acceptance;
    /// A keeper's signed statement that a successor's keepers can be trusted as its own cohort's could.
    Voucher;
}

macro_rules! header_field {
    ($doc:literal, $method:ident = $field:ident for $($name:ident),*) => {$(
        impl $name {
            #[doc = $doc]
            #[inline]
            pub fn $method(&self) -> u32 {
                self.0.$field()
            }
        }
    )*};
}

header_field!("The member's number, from 1.", member = sender for Report, Enrolment, Departure);
header_field!("The keeper's number, from 1.", keeper = sender for Answer, Acceptance, Voucher);
header_field!("How many members it says that it holds.", member_count = sender for Partial, Request);
header_field!("The round.", round = round for Report, Partial, Request, Answer);
header_field!("The first round without the member.", first_round = round for Departure);

impl Report {
    /// The [`CohortId::short`](crate::wire::CohortId::short) of the cohort that it names.
    pub fn cohort(&self) -> [u8; 8] {
        self.0.cohort()
    }

    /// The end of its MAC: enough to tell a retry from a second value.
    pub fn digest(&self) -> [u8; 12] {
        self.as_bytes().last_chunk().copied().unwrap_or_default()
    }

    /// With the scheme `pads`, its revision and its nonce.
    #[inline]
    pub fn stamp(&self) -> Option<Stamp> {
        Stamp::of(&self.0)
    }
}

impl Answer {
    /// Whether it answers a round's last request, and not a check.
    pub fn is_last(&self) -> bool {
        self.0.content::<MAC_LEN>().is_none_or(|content| content.len().is_multiple_of(2))
    }
}

impl Message {
    /// The bytes to send or store.
    pub fn as_bytes(&self) -> &[u8] {
        self.parts().1.as_bytes()
    }

    /// The [`CohortId::short`](crate::wire::CohortId::short) of the cohort that it names.
    pub fn cohort(&self) -> [u8; 8] {
        self.parts().1.cohort()
    }

    /// What it is, in a word or two.
    pub fn noun(&self) -> &'static str {
        self.parts().0.noun()
    }

    /// Whether it is an enrolment or a departure.
    pub fn is_notice(&self) -> bool {
        matches!(self, Message::Enrolment(_) | Message::Departure(_))
    }
}
