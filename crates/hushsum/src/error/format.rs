//! Bytes that are not what they should be.

use std::fmt;

/// What a file of hushsum's holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A [`Cohort`](crate::Cohort).
    Cohort,
    /// A [`MemberKey`](crate::member::MemberKey).
    MemberKey,
    /// An [`AggregatorKey`](crate::aggregator::AggregatorKey).
    AggregatorKey,
    /// An [`Intake`](crate::Intake).
    IntakeKey,
    /// A [`KeeperKey`](crate::keeper::KeeperKey).
    KeeperKey,
    /// An [`Identity`](crate::Identity).
    Identity,
    /// A [`PublicIdentity`](crate::identity::PublicIdentity).
    PublicIdentity,
    /// An [`Invitation`](crate::Invitation).
    Invitation,
    /// A [`Journal`](crate::Journal).
    Journal,
    /// A running sum of keys, kept beside a journal to save time. It is secret, and safe to delete.
    Cache,
    /// Any number of [`Message`](crate::Message)s.
    Messages,
    /// A [`DeviceKey`](crate::member::DeviceKey).
    DeviceKey,
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            FileKind::Cohort => "a cohort",
            FileKind::MemberKey => "a member's key",
            FileKind::AggregatorKey => "the aggregator's key",
            FileKind::IntakeKey => "an intake key",
            FileKind::KeeperKey => "a keeper's key",
            FileKind::Identity => "a secret identity",
            FileKind::PublicIdentity => "a public identity",
            FileKind::Invitation => "an invitation",
            FileKind::Journal => "a journal",
            FileKind::Cache => "a cached sum of keys",
            FileKind::Messages => "a report or another message",
            FileKind::DeviceKey => "a device's key",
        })
    }
}

/// Bytes or text that are not what they should be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum FormatError {
    #[error("this is not {expected}\nhelp: check the path; `hushsum inspect` says what a file is")]
    Unknown { expected: FileKind },
    #[error("this is {found}, and {expected} is needed\nhelp: pass {expected} instead")]
    OtherKind { expected: FileKind, found: FileKind },
    #[error("this has format version {0}, which this release does not know\nhelp: upgrade hushsum")]
    Version(u64),
    #[error("this is damaged or cut short\nhelp: restore it from a sound copy")]
    Damaged,
    /// Text with a missing, unknown or ill-formed entry.
    #[error("{0}\nhelp: these files are not edited by hand: get a fresh copy from whoever made it")]
    Entry(String),
    #[error(
        "the cohort's terms or roster do not match its fingerprint: it was edited or damaged\n\
         help: get a fresh copy from whoever made it; other terms need a new cohort"
    )]
    Fingerprint,
    #[error("the cohort does not carry its owner's signature\nhelp: get a fresh copy from its owner")]
    Signature,
    #[error("member {0} is listed twice, or out of order\nhelp: list each member once")]
    ListedTwice(u32),
}
