//! Each statistic as coordinates that add up, and how far one member can move them.
//!
//! | Statistic | A reading x, in a range of W steps from `low` | No reading | One change moves |
//! |---|---|---|---|
//! | sum, vector | x | the value nearest 0 | each by W |
//! | mean | x − low, 1 | 0, 0 | by W and 1 |
//! | variance | x − low, 1, (x − low)² | 0, 0, 0 | by W, 1 and W² |
//! | histogram | 1 in its bucket | all 0 | two buckets by 1 |
//! | clipped vector | x, shrunk to the norm and rounded at random | all 0 | the L2 norm by Δ₂, from or to all 0 |

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use hushsum_noise::{Group, Share};

use crate::clip::Ball;
use crate::decimal::Decimal;
use crate::error::LayoutError;
use crate::random::Random;
use crate::range::Grid;
use crate::statistic::{Reading, Statistic, WrongLength};

const MAX_BUCKETS: usize = 1_000;
const MAX_VECTOR_LEN: usize = 1 << 20;

/// How a reading becomes coordinates, whatever its range.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub enum Encoding {
    /// One sum.
    Sum,
    /// A sum for each value of a vector.
    Vector,
    /// The readings' offsets from the range's low end, and their count.
    Mean,
    /// Those, and the offsets' squares.
    Variance,
    /// A count for each bucket. These are the edges, in steps.
    Histogram(Vec<i128>),
}

/// Coordinates that get the same noise.
#[derive(Debug)]
struct Family {
    sensitivity: u128,
    moved: u32,
    /// The largest size of one member's value.
    reach: u128,
}

/// The coordinates that a statistic's reports hold.
#[derive(Debug)]
pub struct Layout {
    encoding: Encoding,
    grids: Vec<Grid>,
    /// The grids' ends again, if all fit in a word. Clamping to these takes a few vector instructions.
    narrow: Option<Vec<(i64, i64)>>,
    families: Vec<Family>,
    /// Each coordinate's family, which is also its share of noise.
    family_of: Vec<u32>,
    /// For a clipped vector, which has one grid for all its values.
    ball: Option<Ball>,
}

impl Layout {
    /// The layout in steps of `precision`: by default the largest power of ten, at most 1, that gives every range
    /// 1,000 steps or more. A clipped vector's default also follows its length.
    pub fn new(statistic: &Statistic, precision: Option<Decimal>) -> Result<Layout, LayoutError> {
        let ranges = statistic.ranges();
        check_count(ranges.len(), 1, MAX_VECTOR_LEN)?;
        let finest = || ranges.iter().map(|range| range.default_precision()).min();
        let clip = statistic.clip();
        let precision = precision.or_else(|| clip.map(|clip| clip.default_precision()));
        let step = precision.or_else(finest).unwrap_or(Decimal::ONE).trimmed();
        if step <= Decimal::ZERO || step.exponent().abs() > 100 {
            return Err(LayoutError::Precision(step));
        }
        let grid = |&range| match Grid::new(range, step) {
            None => Err(LayoutError::TooLarge),
            Some(grid) if grid.width() < 1 => Err(LayoutError::RangeTooNarrow { range, precision: step }),
            Some(grid) => Ok(grid),
        };
        let grids: Vec<Grid> = ranges.iter().map(grid).collect::<Result<_, _>>()?;
        let narrow =
            grids.iter().map(|grid| Some((grid.low.try_into().ok()?, grid.high.try_into().ok()?))).collect();

        let ball = clip.map(|clip| Ball::new(clip.length(), grids[0].high, step)).transpose()?;
        let width = grids[0].width().unsigned_abs();
        let own = |sensitivity| Family { sensitivity, moved: 1, reach: sensitivity };
        let (encoding, (families, family_of)) = match statistic {
            Statistic::Sum(_) => (Encoding::Sum, families_by_width(&grids)),
            Statistic::Vector(_) => (Encoding::Vector, families_by_width(&grids)),
            Statistic::Clipped(clip) => {
                let sensitivity = ball.map_or(0, Ball::sensitivity);
                let family =
                    Family { sensitivity, moved: clip.length(), reach: grids[0].high.unsigned_abs() };
                (Encoding::Vector, (vec![family], vec![0; statistic.length()]))
            }
            Statistic::Mean(_) => (Encoding::Mean, (vec![own(width), own(1)], vec![0, 1])),
            Statistic::Variance(_) => {
                let square = width.checked_mul(width).ok_or(LayoutError::TooLarge)?;
                (Encoding::Variance, (vec![own(width), own(1), own(square)], vec![0, 1, 2]))
            }
            Statistic::Histogram(range, edges) => {
                check_count(edges.len() + 1, 2, MAX_BUCKETS)?;
                let in_steps = edges_in_steps(edges, grids[0]);
                let in_steps = in_steps.map_err(|edge| LayoutError::Edge {
                    edge,
                    range: Box::new(*range),
                    precision: step,
                })?;
                (
                    Encoding::Histogram(in_steps),
                    (vec![Family { moved: 2, ..own(1) }], vec![0; edges.len() + 1]),
                )
            }
        };
        Ok(Layout { encoding, grids, narrow, families, family_of, ball })
    }

    /// How a reading becomes coordinates.
    #[inline]
    pub fn encoding(&self) -> &Encoding {
        &self.encoding
    }

    /// The (first) range, in steps.
    #[inline]
    pub fn grid(&self) -> Grid {
        self.grids[0]
    }

    /// Each range, in steps.
    #[cfg(feature = "pads")]
    pub(crate) fn grids(&self) -> &[Grid] {
        &self.grids
    }

    /// For each coordinate, which of the [`Layout::noise_groups`] it is in.
    #[inline]
    pub fn group_of(&self) -> &[u32] {
        &self.family_of
    }

    /// One step, in the readings' units.
    pub fn step(&self) -> Decimal {
        self.grids[0].step
    }

    /// How many values a report holds.
    #[inline]
    pub fn coordinates(&self) -> usize {
        self.family_of.len()
    }

    /// Whether the ranges and the buckets' edges are the same whole numbers of steps in both, whatever a step is.
    pub fn has_steps_of(&self, other: &Layout) -> bool {
        let ends = |grid: &Grid| (grid.low, grid.high);
        self.encoding == other.encoding && self.grids.iter().map(ends).eq(other.grids.iter().map(ends))
    }

    pub(crate) fn is_clipped(&self) -> bool {
        self.ball.is_some()
    }

    /// The families of coordinates that get the same noise.
    pub fn noise_groups(&self) -> Vec<Group> {
        let group = |family: &Family| match self.ball {
            Some(ball) => Group::clipped(ball.square.into(), family.moved),
            None => Group::new(family.sensitivity, family.moved),
        };
        self.families.iter().map(group).collect()
    }

    /// How far one member can move the sum, in steps. For a histogram, in members over all buckets. For a
    /// clipped vector, in the L2 norm.
    pub fn sensitivity(&self) -> u128 {
        match self.encoding {
            Encoding::Histogram(_) => 2,
            _ if self.ball.is_some() => self.families[0].sensitivity,
            _ => self.grids.iter().map(|grid| grid.width().unsigned_abs()).max().unwrap_or(0),
        }
    }

    /// What no coordinate's sum exceeds, but for a chance under 2⁻¹⁰⁰ that its noise does. Each of
    /// `adding` parties adds its `shares` of noise.
    pub fn bound(&self, members: u32, adding: u32, shares: &[Share]) -> Result<u128, LayoutError> {
        let bound = self.group_bounds(members, adding, shares).into_iter().max().unwrap_or(0);
        let sayable = i128::try_from(bound).ok().and_then(|bound| self.grids[0].units(bound));
        sayable.map(|_| bound).ok_or(LayoutError::TooLarge)
    }

    /// The same for each of the [`Layout::noise_groups`] alone.
    pub fn group_bounds(&self, members: u32, adding: u32, shares: &[Share]) -> Vec<u128> {
        let bound = |(index, family): (usize, &Family)| {
            let noise = shares.get(index).map_or(0, |share| share.bound(adding.into()));
            family.reach.saturating_mul(members.into()).saturating_add(noise)
        };
        self.families.iter().enumerate().map(bound).collect()
    }

    /// Writes a reading's coordinates. Which bucket it falls in decides no branch and no index.
    ///
    /// A clipped vector goes to the nearest steps here, where a report rounds it at random.
    ///
    /// # Panics
    ///
    /// Unless `out` has a place for each coordinate.
    #[inline]
    pub fn encode(&self, reading: Reading<'_>, out: &mut [i128]) -> Result<(), WrongLength> {
        self.encode_with(reading, None, out)
    }

    /// The same, with the random bytes that round a clipped vector.
    #[inline]
    pub(crate) fn encode_with(
        &self,
        reading: Reading<'_>,
        random: Option<&mut Random>,
        out: &mut [i128],
    ) -> Result<(), WrongLength> {
        let expected = if self.ball.is_some() { self.coordinates() } else { self.grids.len() };
        let found = match reading {
            Reading::Missing => expected,
            Reading::Floats(values) => values.len(),
            Reading::Value(_) => 1,
            Reading::Vector(values) => values.len(),
            Reading::Steps(steps) => steps.len(),
        };
        if found != expected {
            return Err(WrongLength { expected, found });
        }
        if let Some(ball) = self.ball {
            ball.encode(reading, random, out);
            return Ok(());
        }
        self.clamp(reading, out);
        let (steps, present) = (out[0], i128::from(!matches!(reading, Reading::Missing)));
        let offset = (steps - self.grids[0].low) * present;
        match &self.encoding {
            Encoding::Sum | Encoding::Vector => {}
            Encoding::Mean => out.copy_from_slice(&[offset, present]),
            Encoding::Variance => out.copy_from_slice(&[offset, present, offset * offset]),
            Encoding::Histogram(edges) => {
                let mut at_or_above = present;
                for (bucket, count) in out.iter_mut().enumerate() {
                    let above = edges.get(bucket).map_or(0, |&edge| i128::from(steps >= edge)) * present;
                    (*count, at_or_above) = (at_or_above - above, above);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn clamp(&self, reading: Reading<'_>, out: &mut [i128]) {
        let slots = out.iter_mut().zip(&self.grids);
        match (reading, &self.narrow) {
            (Reading::Missing, _) => slots.for_each(|(out, grid)| *out = grid.clamp(0)),
            (Reading::Value(value), _) => slots.for_each(|(out, grid)| *out = grid.steps(value)),
            (Reading::Vector(values), _) => {
                slots.zip(values).for_each(|((out, grid), &x)| *out = grid.steps(x))
            }
            (Reading::Floats(values), _) => {
                let step = self.step().to_f64();
                let steps = |at| libm::rint(values.get(at) / step) as i128;
                slots.enumerate().for_each(|(at, (out, grid))| *out = grid.clamp(steps(at)));
            }
            (Reading::Steps(steps), None) => {
                slots.zip(steps).for_each(|((out, grid), &x)| *out = grid.clamp(x.into()));
            }
            (Reading::Steps(steps), Some(ends)) => {
                for ((out, &(low, high)), &x) in out.iter_mut().zip(ends).zip(steps) {
                    *out = x.max(low).min(high).into();
                }
            }
        }
    }
}

fn check_count(asked: usize, least: usize, most: usize) -> Result<(), LayoutError> {
    if (least..=most).contains(&asked) {
        Ok(())
    } else {
        Err(LayoutError::Coordinates { asked, least, most })
    }
}

fn families_by_width(grids: &[Grid]) -> (Vec<Family>, Vec<u32>) {
    let (mut families, mut known) = (Vec::new(), BTreeMap::new());
    let family_of = |grid: &Grid| {
        let sensitivity = grid.width().unsigned_abs();
        let index = *known.entry(sensitivity).or_insert_with(|| {
            families.push(Family { sensitivity, moved: 0, reach: 0 });
            families.len() - 1
        });
        let family = &mut families[index];
        family.moved += 1;
        family.reach = family.reach.max(grid.low.unsigned_abs()).max(grid.high.unsigned_abs());
        index as u32
    };
    let family_of = grids.iter().map(family_of).collect();
    (families, family_of)
}

/// The edges in whole steps, or the first that is off the grid, out of order or not inside the range.
fn edges_in_steps(edges: &[Decimal], grid: Grid) -> Result<Vec<i128>, Decimal> {
    let mut below = grid.low;
    let in_steps = |&edge: &Decimal| {
        let steps = grid.steps(edge);
        let sound = below < steps && steps < grid.high && grid.units(steps) == Some(edge);
        below = steps;
        if sound { Ok(steps) } else { Err(edge) }
    };
    edges.iter().map(in_steps).collect()
}
