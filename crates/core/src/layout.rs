//! Each statistic as coordinates that add up, and how far one change can move them.
//!
//! The coordinates go cell by cell, and the clamped counts come last. For a value x in a range of W steps from `low`,
//! a record adds to its cell:
//!
//! | A cell has | Where | A record adds | One change moves it by |
//! |---|---|---|---|
//! | a sum for each measure | there is no count | x | W; with categories, the greatest of W, \|low\| and \|high\| |
//! | | there is one | x − low | W |
//! | a count | a mean, a variance, many records, or no measure | 1 | 1 |
//! | a square for each measure | a variance | (x − low)² | W² |
//! | only buckets | a histogram | 1 in its bucket | 1, in two buckets of all the cells' |
//!
//! With categories, a record that changes moves two cells. A clipped vector is shrunk to its norm and rounded at random,
//! and one change moves its L2 norm by Δ₂, from or to all 0.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::mem::discriminant;

use hushsum_noise::{Group, Share};

use crate::clip::Ball;
use crate::decimal::Decimal;
use crate::error::LayoutError;
use crate::range::{Grid, Range};
use crate::statistic::Statistic;
use crate::table::{Summary, Table};

const MAX_BUCKETS: usize = 1_000;
const MAX_COORDINATES: usize = 1 << 20;

/// What a coordinate holds. The number is its measure's place, or its bucket's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A measure's values, or their offsets from its low end if the cell has a count.
    Sum(usize),
    /// How many records the cell has.
    Count,
    /// The offsets' squares.
    Square(usize),
    /// How many values fall in a bucket.
    Bucket(usize),
    /// How many values were out of range, in all cells.
    Clamped(usize),
}

/// Coordinates that get the same noise.
#[derive(Debug)]
struct Family {
    /// That of its first coordinate.
    role: Role,
    sensitivity: u128,
    moved: u32,
    /// The largest size of one member's value.
    reach: u128,
}

/// A statistic's cells, in steps and without names. A device's key holds this much.
pub(crate) struct Cells {
    pub grids: Vec<Grid>,
    pub edges: Vec<i128>,
    pub has_count: bool,
    pub has_squares: bool,
    pub count: usize,
    pub records: Option<u32>,
}

impl Cells {
    /// How many coordinates each has.
    pub fn len_of(measures: usize, edges: usize, has_count: bool, has_squares: bool) -> usize {
        if edges > 0 { edges + 1 } else { measures * (1 + usize::from(has_squares)) + usize::from(has_count) }
    }
}

/// The coordinates that a statistic's reports hold.
#[derive(Debug)]
pub struct Layout {
    /// One for each measure.
    pub(crate) grids: Vec<Grid>,
    /// The grids' ends again, if all fit in a word. Clamping to these takes a few vector instructions.
    pub(crate) narrow: Option<Vec<(i64, i64)>>,
    /// A histogram's edges, in steps. Otherwise it is empty.
    pub(crate) edges: Vec<i128>,
    pub(crate) has_count: bool,
    pub(crate) has_squares: bool,
    pub(crate) cells: usize,
    pub(crate) cell_len: usize,
    pub(crate) records: Option<u32>,
    families: Vec<Family>,
    /// Each coordinate's family, which is also its share of noise.
    family_of: Vec<u32>,
    /// For a clipped vector, which has one grid for all its values.
    pub(crate) ball: Option<Ball>,
}

impl Layout {
    /// The layout in steps of `precision`. By default that is the largest power of ten, at most 1, that gives a measure
    /// 1,000 steps or more. A vector's values share the finest step, and a clipped vector's also follows its length.
    ///
    /// With `count_clamped` there is a clamped count for each measure, or one for a whole vector. A histogram's end
    /// buckets show as much and a clipped vector has no range, so they have none.
    pub fn new(
        statistic: &Statistic,
        precision: Option<Decimal>,
        count_clamped: bool,
    ) -> Result<Layout, LayoutError> {
        let (table, ranges, clip) = (statistic.as_table(), statistic.ranges(), statistic.clip());
        check_count(ranges.len(), table.is_none().into(), MAX_COORDINATES)?;
        let grids: Result<Vec<Grid>, _> = if let Some(table) = table {
            table.measures.iter().map(|it| grid(it.range, it.precision.or(precision))).collect()
        } else {
            let finest = || ranges.iter().map(|range| range.default_precision()).min();
            let step = precision.or_else(|| clip.map(|clip| clip.default_precision())).or_else(finest);
            ranges.iter().map(|&range| grid(range, step)).collect()
        };
        let (grids, summary) = (grids?, statistic.summary());
        let edges = match (&summary, &grids[..]) {
            (Summary::Histogram(edges), &[grid]) => edges_in_steps(edges, ranges[0], grid)?,
            _ => Vec::new(),
        };
        let has_count = edges.is_empty() && table.map_or(summary != Summary::Sum, Table::has_counts);
        let clamped =
            usize::from(count_clamped && edges.is_empty()) * table.map_or(1, |it| it.measures.len());
        let (has_squares, count) = (summary == Summary::Variance, table.map_or(1, Table::cells));
        let cells = Cells { grids, edges, has_count, has_squares, count, records: statistic.records() };
        let Some(clip) = clip else { return Layout::of_cells(cells, clamped) };

        let (grid, mut layout) = (cells.grids[0], Layout::without_families(cells));
        let ball = Ball::new(clip.length(), grid.high, grid.step)?;
        let (sensitivity, reach) = (ball.sensitivity(), grid.high.unsigned_abs());
        (layout.ball, layout.cell_len) = (Some(ball), clip.length() as usize);
        layout.families.push(Family { role: Role::Sum(0), sensitivity, moved: clip.length(), reach });
        layout.family_of.resize(layout.cell_len, 0);
        Ok(layout)
    }

    /// The layout of these cells, with so many clamped counts after them.
    pub(crate) fn of_cells(cells: Cells, clamped: usize) -> Result<Layout, LayoutError> {
        let mut layout = Layout::without_families(cells);
        let in_cells = layout.cells.saturating_mul(layout.cell_len);
        check_count(in_cells, 1, MAX_COORDINATES)?;
        layout.find_families(in_cells + clamped).ok_or(LayoutError::TooLarge)?;
        Ok(layout)
    }

    fn without_families(Cells { grids, edges, has_count, has_squares, count, records }: Cells) -> Layout {
        Layout {
            narrow: grids
                .iter()
                .map(|it| Some((it.low.try_into().ok()?, it.high.try_into().ok()?)))
                .collect(),
            cell_len: Cells::len_of(grids.len(), edges.len(), has_count, has_squares),
            cells: count,
            families: Vec::new(),
            family_of: Vec::new(),
            ball: None,
            grids,
            edges,
            has_count,
            has_squares,
            records,
        }
    }

    /// Puts coordinates with the same kind of role and the same sensitivity in one family.
    fn find_families(&mut self, coordinates: usize) -> Option<()> {
        let (mut known, moved_cells) = (BTreeMap::new(), self.cells.min(2));
        self.family_of.reserve_exact(coordinates);
        for at in 0..coordinates {
            let role = self.role(at);
            let ((low, high), (least, most)) = (self.record_ends(role)?, self.ends(role)?);
            // Those of one kind stand together in a cell, so the kind's first family names it.
            let kind = self.families.iter().position(|it| discriminant(&it.role) == discriminant(&role));
            let sensitivity = high.abs_diff(low);
            let index =
                *known.entry((kind.unwrap_or(self.families.len()), sensitivity)).or_insert_with(|| {
                    self.families.push(Family { role, sensitivity, moved: 0, reach: 0 });
                    self.families.len() - 1
                });
            let family = &mut self.families[index];
            family.moved += u32::from(match role {
                Role::Bucket(_) => at < 2,
                Role::Clamped(_) => true,
                _ => at < moved_cells * self.cell_len,
            });
            family.reach = family.reach.max(least.unsigned_abs()).max(most.unsigned_abs());
            self.family_of.push(index as u32);
        }
        Some(())
    }

    /// What a coordinate holds.
    pub fn role(&self, coordinate: usize) -> Role {
        let (slot, measures) = (coordinate % self.cell_len, self.grids.len());
        match coordinate.checked_sub(self.cells * self.cell_len) {
            Some(measure) => Role::Clamped(measure),
            None if !self.edges.is_empty() => Role::Bucket(slot),
            None if slot < measures || !self.has_count => Role::Sum(slot),
            None if slot == measures => Role::Count,
            None => Role::Square(slot - measures - 1),
        }
    }

    /// The coordinate with this role in the first cell, or after the cells for a clamped count.
    pub fn place(&self, role: Role) -> usize {
        match role {
            Role::Sum(at) | Role::Bucket(at) => at,
            Role::Count => self.grids.len(),
            Role::Square(measure) => self.grids.len() + 1 + measure,
            Role::Clamped(measure) => self.cells * self.cell_len + measure,
        }
    }

    /// The least and the most that one record, or its absence, adds to a coordinate.
    fn record_ends(&self, role: Role) -> Option<(i128, i128)> {
        Some(match role {
            Role::Sum(measure) => match self.grid_of(measure) {
                grid if self.has_count => (0, grid.width()),
                grid if self.cells > 1 => (grid.low.min(0), grid.high.max(0)),
                grid => (grid.low, grid.high),
            },
            Role::Square(measure) => (0, self.grid_of(measure).width().checked_pow(2)?),
            Role::Count | Role::Bucket(_) | Role::Clamped(_) => (0, 1),
        })
    }

    /// The same for all of a member's records. It is `None` only where there is no layout.
    pub(crate) fn ends(&self, role: Role) -> Option<(i128, i128)> {
        let (low, high) = self.record_ends(role)?;
        Some((low, high.checked_mul(self.records.unwrap_or(1).into())?))
    }

    /// The first measure's range in steps, or that of a count if there is none.
    #[inline]
    pub fn grid(&self) -> Grid {
        self.grid_of(0)
    }

    /// A measure's range, in steps. All values of a clipped vector have the same.
    #[inline]
    pub fn grid_of(&self, measure: usize) -> Grid {
        self.grids.get(measure).or(self.grids.first()).copied().unwrap_or(Grid::HEADS)
    }

    /// Each measure's.
    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    /// A histogram's edges, in steps. Otherwise there are none.
    pub fn edges(&self) -> &[i128] {
        &self.edges
    }

    /// How many cells there are.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// How many coordinates each cell has.
    pub fn cell_len(&self) -> usize {
        self.cell_len
    }

    /// Whether each cell has a [`Role::Count`].
    pub fn has_count(&self) -> bool {
        self.has_count
    }

    /// Whether records are counted, in a count or in buckets. One with a blank is then left out.
    pub fn counts_records(&self) -> bool {
        self.has_count || !self.edges.is_empty()
    }

    /// How many clamped counts follow the cells.
    pub fn clamped_counts(&self) -> usize {
        self.coordinates() - self.cells * self.cell_len
    }

    /// Whether there are any.
    pub fn counts_clamped(&self) -> bool {
        self.clamped_counts() > 0
    }

    /// For each coordinate, which of the [`Layout::noise_groups`] it is in.
    #[inline]
    pub fn group_of(&self) -> &[u32] {
        &self.family_of
    }

    /// The first measure's step, in the readings' units.
    pub fn step(&self) -> Decimal {
        self.grid().step
    }

    /// How many values a report holds.
    #[inline]
    pub fn coordinates(&self) -> usize {
        self.family_of.len()
    }

    /// Whether both have the same coordinates, with ranges and edges that are the same whole numbers of steps, whatever a
    /// step is.
    pub fn has_steps_of(&self, other: &Layout) -> bool {
        let ends = |grid: &Grid| (grid.low, grid.high);
        let shape = |it: &Layout| (it.has_count, it.cells, it.cell_len, it.records, it.ball.is_some());
        (shape(self), &self.edges, &self.family_of) == (shape(other), &other.edges, &other.family_of)
            && self.grids.iter().map(ends).eq(other.grids.iter().map(ends))
    }

    /// The families of coordinates that get the same noise.
    pub fn noise_groups(&self) -> Vec<Group> {
        let group = |family: &Family| match (self.ball, family.role) {
            (Some(ball), _) => Group::clipped(ball.square.into(), family.moved),
            (_, Role::Clamped(_)) => Group::aside(family.sensitivity, family.moved),
            _ => Group::new(family.sensitivity, family.moved),
        };
        self.families.iter().map(group).collect()
    }

    /// How far one change can move a sum, in steps. For a histogram, in records over all buckets. For a
    /// clipped vector, in the L2 norm.
    pub fn sensitivity(&self) -> u128 {
        let of = |family: &Family| match family.role {
            Role::Bucket(_) => 2,
            Role::Square(_) => 0,
            _ => family.sensitivity,
        };
        self.families.iter().map(of).max().unwrap_or(0)
    }

    /// How wide the range is that one member can choose a sum or a count from, in [steps](Layout::step), with these
    /// `margins` for its noise.
    pub fn room(&self, margins: &[u128]) -> u128 {
        let has_first_step = |role| matches!(role, Role::Sum(at) if self.grid_of(at).step == self.step());
        let of = |(at, family): (usize, &Family)| {
            let all = family.sensitivity.saturating_mul(self.records.unwrap_or(1).into());
            (at == 0 || has_first_step(family.role)).then(|| all + 2 * margins.get(at).copied().unwrap_or(0))
        };
        self.families.iter().enumerate().filter_map(of).max().unwrap_or(0)
    }

    /// What no coordinate's sum exceeds, but for a chance under 2⁻¹⁰⁰ that its noise does. Each of
    /// `adding` parties adds its `shares` of noise.
    pub fn bound(&self, members: u32, adding: u32, shares: &[Share]) -> Result<u128, LayoutError> {
        let bound = self.group_bounds(members, adding, shares).into_iter().max().unwrap_or(0);
        let is_sayable = |grid: &Grid| i128::try_from(bound).ok().and_then(|it| grid.units(it)).is_some();
        self.grids.iter().all(is_sayable).then_some(bound).ok_or(LayoutError::TooLarge)
    }

    /// The same for each of the [`Layout::noise_groups`] alone.
    pub fn group_bounds(&self, members: u32, adding: u32, shares: &[Share]) -> Vec<u128> {
        let bound = |(index, family): (usize, &Family)| {
            let noise = shares.get(index).map_or(0, |share| share.bound(adding.into()));
            family.reach.saturating_mul(members.into()).saturating_add(noise)
        };
        self.families.iter().enumerate().map(bound).collect()
    }
}

fn check_count(asked: usize, least: usize, most: usize) -> Result<(), LayoutError> {
    if (least..=most).contains(&asked) {
        Ok(())
    } else {
        Err(LayoutError::Coordinates { asked, least, most })
    }
}

fn grid(range: Range, step: Option<Decimal>) -> Result<Grid, LayoutError> {
    let step = step.unwrap_or_else(|| range.default_precision()).trimmed();
    if step <= Decimal::ZERO || step.exponent().abs() > 100 {
        return Err(LayoutError::Precision(step));
    }
    match Grid::new(range, step) {
        None => Err(LayoutError::TooLarge),
        Some(grid) if grid.width() < 1 => Err(LayoutError::RangeTooNarrow { range, precision: step }),
        Some(grid) => Ok(grid),
    }
}

/// The edges in whole steps, unless one is off the grid, out of order or not inside the range.
fn edges_in_steps(edges: &[Decimal], range: Range, grid: Grid) -> Result<Vec<i128>, LayoutError> {
    check_count(edges.len() + 1, 2, MAX_BUCKETS)?;
    let mut below = grid.low;
    let in_steps = |&edge: &Decimal| {
        let steps = grid.steps(edge);
        let sound = below < steps && steps < grid.high && grid.units(steps) == Some(edge);
        below = steps;
        let fault = || LayoutError::Edge { edge, range: Box::new(range), precision: grid.step };
        sound.then_some(steps).ok_or_else(fault)
    };
    edges.iter().map(in_steps).collect()
}
