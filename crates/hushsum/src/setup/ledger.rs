//! What an owner's journal says: who has which number, and who has left.

use std::collections::HashMap;

use jiff::Timestamp;

use crate::cohort::Admission;
use crate::disk::Record;
use crate::error::{FormatError, SetupError, TermsError};
use crate::wire::Reader;

pub(super) struct Place {
    pub admission: Admission,
    /// The member's own key, once a ticket is known to have been passed on to it.
    pub own_key: Option<[u8; 32]>,
    /// The first round without the member, once it is known to leave.
    pub left: Option<u32>,
}

impl Place {
    /// Whether its ticket has expired unused. The number can then be given to its name again.
    pub fn has_lapsed(&self) -> bool {
        let is_unused = self.own_key.is_none() && self.left.is_none();
        is_unused && self.admission.expires.is_some_and(|time| time <= Timestamp::now())
    }
}

/// Member m is entry m − 1.
#[derive(Default)]
pub(super) struct Ledger {
    pub places: Vec<Place>,
    /// The latest holder of each name.
    by_name: HashMap<String, usize>,
    /// Every key that was admitted, also those of tickets that have been replaced.
    by_key: HashMap<[u8; 32], usize>,
}

impl Ledger {
    pub fn apply(&mut self, kind: Record, member: u32, data: &[u8]) -> Result<(), FormatError> {
        let (index, mut from) = ((member as usize).wrapping_sub(1), Reader(data));
        let is_next = index == self.places.len();
        match (kind, self.places.get_mut(index)) {
            (Record::Admitted, None) if is_next => self.push(Admission::read(&mut from)?),
            (Record::Admitted, Some(place)) => {
                place.admission = Admission::read(&mut from)?;
                self.by_key.insert(place.admission.admitted, index);
            }
            (Record::Registered, Some(place)) => place.own_key = place.own_key.or(Some(from.array()?)),
            (Record::Retired, Some(place)) => {
                place.left = Some(from.u32()?.min(place.left.unwrap_or(u32::MAX)))
            }
            _ => return Err(FormatError::Damaged),
        }
        Ok(())
    }

    pub fn push(&mut self, admission: Admission) {
        self.by_name.insert(admission.name.clone(), self.places.len());
        self.by_key.insert(admission.admitted, self.places.len());
        self.places.push(Place { admission, own_key: None, left: None });
    }

    pub fn named(&self, name: &str) -> Option<&Place> {
        self.by_name.get(name).map(|&index| &self.places[index])
    }

    pub fn keyed(&self, key: &[u8; 32]) -> Option<&Place> {
        self.by_key.get(key).map(|&index| &self.places[index])
    }

    /// The admission that this name and key have, or `None` if they are free for a new one.
    pub fn find(&self, name: &str, key: &[u8; 32]) -> Result<Option<&Admission>, SetupError> {
        match (self.keyed(key), self.named(name)) {
            (Some(place), _) if place.admission.name != name => {
                Err(TermsError::RepeatedKey(place.admission.name.clone(), name.into()).into())
            }
            (Some(&Place { left: Some(round), .. }), _) => {
                Err(SetupError::HasLeft { name: name.into(), round })
            }
            (Some(place), _) => Ok(Some(&place.admission)),
            (None, Some(place)) if place.left.is_none() && !place.has_lapsed() => {
                Err(TermsError::RepeatedName(name.into()).into())
            }
            (None, _) => Ok(None),
        }
    }
}
