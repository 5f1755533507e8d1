//! The part of a key that says what its reports hold: enough to build the cohort's own [`Layout`], and no names.

use alloc::vec::Vec;

use hushsum_noise::Share;

use super::error::DeviceError;
use super::fields::Fields;
use crate::decimal::Decimal;
use crate::layout::{Cells, Layout};
use crate::range::Grid;

const GRID_LEN: usize = 36;
const SHARE_LEN: usize = 17;
const NO_SHARE: [u8; SHARE_LEN] = [0; SHARE_LEN];

/// Its lists stay in the key's bytes, so reading it needs no heap.
pub(super) struct StoredStatistic<'a> {
    has_count: bool,
    has_squares: bool,
    pub cells: u32,
    /// 0 where a member has one record.
    records: u32,
    clamped: u32,
    pub grids: &'a [[u8; GRID_LEN]],
    edges: &'a [[u8; 8]],
    /// One for each of the layout's groups, or none if the member adds no noise.
    pub shares: &'a [[u8; SHARE_LEN]],
}

impl<'a> StoredStatistic<'a> {
    /// Writes a layout of one coordinate.
    pub fn write_sum(layout: &Layout, shares: &[Share], out: &mut Vec<u8>) {
        write_grid(&layout.grid(), out);
        out.extend(shares.first().map_or(NO_SHARE, Share::to_bytes));
    }

    #[cfg(feature = "rlwe")]
    pub fn read_sum(from: &mut Fields<'a>) -> Result<StoredStatistic<'a>, DeviceError> {
        let (grids, share) = (core::slice::from_ref(from.take()?), from.take()?);
        let shares = if *share == NO_SHARE { &[] } else { core::slice::from_ref(share) };
        let (has_count, has_squares, edges) = (false, false, &[]);
        Ok(StoredStatistic { has_count, has_squares, cells: 1, records: 0, clamped: 0, grids, edges, shares })
    }

    /// Writes any layout but a clipped vector's.
    pub fn write(layout: &Layout, shares: &[Share], out: &mut Vec<u8>) {
        let number = |out: &mut Vec<u8>, number: usize| out.extend((number as u32).to_le_bytes());
        out.extend([layout.has_count, layout.has_squares].map(u8::from));
        number(out, layout.cells);
        number(out, layout.records.unwrap_or(0) as usize);
        number(out, layout.clamped_counts());
        number(out, layout.grids.len());
        layout.grids.iter().for_each(|grid| write_grid(grid, out));
        number(out, layout.edges.len());
        out.extend(layout.edges.iter().flat_map(|&edge| (edge as i64).to_le_bytes()));
        number(out, shares.len());
        out.extend(shares.iter().flat_map(Share::to_bytes));
    }

    pub fn read(from: &mut Fields<'a>) -> Result<StoredStatistic<'a>, DeviceError> {
        Ok(StoredStatistic {
            has_count: from.flag()?,
            has_squares: from.flag()?,
            cells: from.u32()?,
            records: from.u32()?,
            clamped: from.u32()?,
            grids: from.list()?,
            edges: from.list()?,
            shares: from.list()?,
        })
    }

    /// Refuses what no cohort has, and noise that this build cannot draw.
    pub fn check(&self) -> Result<(), DeviceError> {
        if !self.shares.is_empty() && !cfg!(feature = "samplers") {
            return Err(DeviceError::NotBuilt);
        }
        let is_histogram = !self.edges.is_empty();
        let is_sound = !self.grids.is_empty()
            && self.grids.iter().all(|bytes| read_grid(bytes).is_some())
            && (!cfg!(feature = "samplers") || self.shares.iter().all(|it| Share::from_bytes(it).is_some()))
            && self.clamped as usize <= self.grids.len()
            && (self.has_count || !self.has_squares)
            && (self.has_count || is_histogram || self.records == 0)
            && !(is_histogram && (self.has_count || self.grids.len() > 1));
        is_sound.then_some(()).ok_or(DeviceError::DamagedKey)
    }

    /// How many values a report holds.
    pub fn coordinates(&self) -> usize {
        let cell_len = Cells::len_of(self.grids.len(), self.edges.len(), self.has_count, self.has_squares);
        (self.cells as usize).saturating_mul(cell_len).saturating_add(self.clamped as usize)
    }

    /// How many sums a proof ties to their cells' counts or flags. With noise from members, it ties none.
    pub fn tied_sums(&self) -> usize {
        let is_tied = (self.has_count || self.cells > 1) && self.edges.is_empty() && self.shares.is_empty();
        usize::from(is_tied) * self.cells as usize * self.grids.len()
    }

    pub fn layout(&self) -> Result<Layout, DeviceError> {
        let mut grids = Vec::with_capacity(self.grids.len());
        grids.extend(self.grids.iter().filter_map(read_grid));
        let cells = Cells {
            grids,
            edges: self.edges.iter().map(|&edge| i64::from_le_bytes(edge).into()).collect(),
            has_count: self.has_count,
            has_squares: self.has_squares,
            count: self.cells as usize,
            records: (self.records > 0).then_some(self.records),
        };
        Layout::of_cells(cells, self.clamped as usize).map_err(|_| DeviceError::DamagedKey)
    }
}

fn write_grid(grid: &Grid, out: &mut Vec<u8>) {
    out.extend([grid.low, grid.high].map(|end| (end as i64).to_le_bytes()).as_flattened());
    out.extend(grid.step.mantissa().to_le_bytes());
    out.extend(grid.step.exponent().to_le_bytes());
}

fn read_grid(bytes: &[u8; GRID_LEN]) -> Option<Grid> {
    let mut from = Fields(bytes);
    let (low, high) = (from.i64().ok()?.into(), from.i64().ok()?.into());
    let step = Decimal::new(i128::from_le_bytes(*from.take().ok()?), from.u32().ok()?.cast_signed());
    (low < high && step.mantissa() > 0).then_some(Grid { low, high, step })
}
