//! The sets of one request.

use super::limits::MAX_SETS;
use super::path::{is_clean, node_of};
use super::sums::GroupSums;
use crate::error::FormatError;
use crate::wire::{Reader, Writer};

/// How a request's members are split up. Each has one place, so the sets cannot overlap.
///
/// It also has all that the result shows of them, so a round opens from its last request and its reports alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sets {
    /// Each set's path, in the order of their nodes. No two have the same node.
    pub names: Vec<String>,
    /// For each of the request's members in order, its set.
    pub places: Vec<u16>,
    /// The nodes whose sums lack members of their own who passed, and how many.
    pub lost: Vec<(String, u32)>,
}

impl Sets {
    /// How many members each set has.
    pub fn sizes(&self) -> Vec<u32> {
        let mut sizes = vec![0; self.names.len()];
        self.places.iter().for_each(|&place| sizes[usize::from(place)] += 1);
        sizes
    }

    /// The round's leaves, given each set's sums.
    pub fn leaves(&self, sums: Vec<Vec<i128>>) -> Vec<GroupSums> {
        let opened = self.names.iter().zip(self.sizes()).zip(sums);
        let opened = opened.map(|((path, members), sums)| GroupSums {
            path: path.clone(),
            members,
            sets: 1,
            lost: 0,
            sums,
        });
        opened.chain(self.lost.iter().map(|(path, lost)| GroupSums::only_lost(path, *lost))).collect()
    }

    /// Zeros make the length a multiple of 8.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut head = Writer::default();
        head.u32(self.names.len() as u32);
        self.names.iter().for_each(|name| _ = head.block(name.as_bytes()));
        head.u32(self.lost.len() as u32);
        self.lost.iter().for_each(|(node, count)| _ = head.block(node.as_bytes()).u32(*count));
        let places = Vec::from_iter(self.places.iter().map(|place| place.to_le_bytes()));
        let mut bytes = [head.as_bytes(), places.as_flattened()].concat();
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        bytes
    }

    /// Reads the sets of a request for so many members.
    pub fn from_bytes(bytes: &[u8], members: u64) -> Result<Sets, FormatError> {
        let from = &mut Reader(bytes);
        let path = |from: &mut Reader<'_>| {
            from.text().ok().filter(|path| is_clean(path)).map(String::from).ok_or(FormatError::Damaged)
        };
        let count = |from: &mut Reader<'_>, most: usize| {
            from.u32().ok().filter(|&count| count as usize <= most).ok_or(FormatError::Damaged)
        };
        let names: Vec<_> = (0..count(from, MAX_SETS)?).map(|_| path(from)).collect::<Result<_, _>>()?;
        let lost = (0..count(from, 16 * MAX_SETS)?).map(|_| Ok((path(from)?, from.u32()?)));
        let lost = lost.collect::<Result<Vec<_>, FormatError>>()?;
        let places = from.bytes(usize::try_from(2 * members).map_err(|_| FormatError::Damaged)?)?;
        let places = Vec::from_iter(places.as_chunks().0.iter().copied().map(u16::from_le_bytes));

        let is_padded = bytes.len().is_multiple_of(8) && [0; 7].starts_with(from.0);
        let are_named_once =
            names.iter().all(|name| !name.is_empty()) && names.is_sorted_by(|a, b| node_of(a) < node_of(b));
        let all_have_a_set = places.iter().max().is_some_and(|&last| usize::from(last) < names.len());
        let is_sound = is_padded && are_named_once && all_have_a_set;
        if is_sound { Ok(Sets { names, places, lost }) } else { Err(FormatError::Damaged) }
    }
}
