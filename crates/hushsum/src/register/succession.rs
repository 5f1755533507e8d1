//! What a keeper's journal says about the cohorts before and after its own.

use crate::disk::Record;
use crate::error::FormatError;
use crate::wire::CohortId;

/// What the mark of a [`Fact`] starts with. The marks of journals and memberships start otherwise.
#[cfg(feature = "files")]
const MARK: u8 = b'h';

/// The hash of a cohort's keepers, in their order.
pub(crate) type KeeperList = [u8; 32];

/// One record about a keeper's place in its series.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fact {
    /// The rounds before `from` belong to its earlier cohorts. It has left the `former` lists behind.
    Begun {
        from: u32,
        former: Vec<KeeperList>,
    },
    /// It answers no new round from this one on. The `heir` is the successor in which it does, if it is a keeper there.
    Retired {
        from: u32,
        heir: Option<CohortId>,
    },
    Vouched(CohortId),
}

impl Fact {
    pub fn from_record(kind: Record, from: u32, data: &[u8]) -> Result<Fact, FormatError> {
        Ok(match (kind, data.as_chunks()) {
            (Record::Begun, (former, [])) => Fact::Begun { from, former: former.into() },
            (Record::Retired, ([], [])) => Fact::Retired { from, heir: None },
            (Record::Retired, (&[heir], [])) => Fact::Retired { from, heir: Some(CohortId(heir)) },
            (Record::Vouched, (&[successor], [])) => Fact::Vouched(CohortId(successor)),
            _ => return Err(FormatError::Damaged),
        })
    }

    pub fn to_record(&self) -> (Record, u32, &[u8]) {
        match self {
            Fact::Begun { from, former } => (Record::Begun, *from, former.as_flattened()),
            Fact::Retired { from, heir } => (Record::Retired, *from, heir.as_ref().map_or(&[], |it| &it.0)),
            Fact::Vouched(successor) => (Record::Vouched, 0, &successor.0),
        }
    }

    #[cfg(feature = "files")]
    fn from_mark(mark: &[u8]) -> Option<Fact> {
        let mut from = crate::wire::Reader(mark.strip_prefix(&[MARK])?);
        let code = from.u8().ok()?;
        let kind =
            [Record::Begun, Record::Retired, Record::Vouched].into_iter().find(|&it| it as u8 == code)?;
        Fact::from_record(kind, from.u32().ok()?, from.0).ok()
    }

    /// Its copy for the key's file, where it outlasts a journal that is lost or put back.
    #[cfg(feature = "files")]
    pub fn to_mark(&self) -> Vec<u8> {
        let (kind, number, data) = self.to_record();
        [&[MARK, kind as u8][..], &number.to_le_bytes(), data].concat()
    }
}

/// The sum of a keeper's facts. A further fact only ever forbids more.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Succession {
    pub begun_from: Option<u32>,
    pub former: Vec<KeeperList>,
    pub retired_from: Option<u32>,
    pub heir: Option<CohortId>,
    pub vouched: Option<CohortId>,
}

impl Succession {
    /// What the marks in a key's file say.
    #[cfg(feature = "files")]
    pub fn from_marks(marks: &[Vec<u8>]) -> Succession {
        let mut succession = Succession::default();
        marks.iter().filter_map(|mark| Fact::from_mark(mark)).for_each(|fact| succession.apply(&fact));
        succession
    }

    pub fn apply(&mut self, fact: &Fact) {
        match fact {
            Fact::Begun { from, former } => {
                self.begun_from = self.begun_from.max(Some(*from));
                self.former.extend(former);
                self.former.sort_unstable();
                self.former.dedup();
            }
            Fact::Retired { from, heir } => {
                self.retired_from = Some(self.retired_from.map_or(*from, |known| known.min(*from)));
                self.heir = self.heir.or(*heir);
            }
            Fact::Vouched(successor) => _ = self.vouched.get_or_insert(*successor),
        }
    }

    /// Whether it has taken rounds over, or given any up.
    pub fn is_bound(&self) -> bool {
        self.begun_from.or(self.retired_from).is_some()
    }
}
