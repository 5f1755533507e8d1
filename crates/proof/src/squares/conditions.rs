//! What a report's words must meet, written as squares.
//!
//! A report's words are its values, the check word, the helpers that the conditions need, and the proof. After them
//! comes a blind for each block, which is never sent.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use hushsum_psa::pads::field::PRIME;

use super::field::{Field, PRODUCTS, product};
use super::points::{MAX_BLOCK, Points};

/// The most squares in a report, besides the check word's. Each takes about 16 bytes.
pub const MAX_SQUARES: usize = 1 << 15;

/// A report would need more squares than [`MAX_SQUARES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "keepers check at most {MAX_SQUARES} squares in a report, one for each bit or bucket, and this one has {asked}\n\
     help: use fewer values, a narrower range or a coarser precision, or the scheme rlwe, which is unchecked"
)]
#[non_exhaustive]
pub struct TooManySquares {
    /// How many it would need.
    pub asked: usize,
}

/// A constant plus some words, each times its factor.
#[derive(Clone, Default)]
pub(super) struct Linear {
    pub constant: u64,
    pub terms: Vec<(usize, u64)>,
}

impl Linear {
    fn of(terms: impl IntoIterator<Item = (usize, u64)>) -> Linear {
        Linear { constant: 0, terms: terms.into_iter().collect() }
    }

    #[inline]
    pub fn at<const P: u64>(&self, words: &[u64]) -> u64 {
        let add = |sum: u128, &(at, factor): &(usize, u64)| sum.wrapping_add(product(words[at], factor));
        let add_some = |sum: u64, some: &[_]| Field::<P>::reduce(some.iter().fold(sum.into(), add));
        self.terms.chunks(PRODUCTS).fold(self.constant, add_some)
    }
}

/// One condition, u² = w.
pub(super) enum Square {
    /// This word is a bit: both u and w.
    Word(usize),
    /// The same for a sum of words.
    Bit(Box<Linear>),
    /// This word is 0: u is 0, and w is the word.
    Zero(usize),
    /// Any u and w.
    Other(Box<[Linear; 2]>),
}

impl Square {
    /// u and w.
    pub fn sides(&self) -> [Linear; 2] {
        let word = |at: &usize| Linear::of([(*at, 1)]);
        match self {
            Square::Word(at) => [word(at), word(at)],
            Square::Bit(sum) => [(**sum).clone(), (**sum).clone()],
            Square::Zero(at) => [Linear::default(), word(at)],
            Square::Other(sides) => (**sides).clone(),
        }
    }
}

/// How a member works out words that are not values.
pub(super) enum Helper {
    /// The bits but the lowest of a sum, from `first` on. The last has the weight `top`.
    Bits {
        of: Linear,
        first: usize,
        count: usize,
        top: u64,
    },
    Flag {
        of: Range<usize>,
        at: usize,
    },
    Square {
        of: usize,
        at: usize,
    },
}

/// Collects conditions. A word is named by its place, and the values come first.
pub struct Builder<const P: u64 = PRIME> {
    values: usize,
    words: usize,
    asked: usize,
    squares: Vec<Square>,
    helpers: Vec<Helper>,
}

impl<const P: u64> Builder<P> {
    /// No condition yet on this many values.
    pub fn new(values: usize) -> Builder<P> {
        Builder { values, words: values + 1, asked: 0, squares: Vec::new(), helpers: Vec::new() }
    }

    /// Counts these squares, and says whether they are within the limit.
    fn has_room(&mut self, squares: usize) -> bool {
        self.asked += squares;
        self.asked <= MAX_SQUARES
    }

    /// The word is from `low` to `high`.
    ///
    /// # Panics
    ///
    /// Unless `low` is under `high`, by less than the prime.
    pub fn in_range(&mut self, word: usize, low: i64, high: i64) {
        self.sum_in_range([(word, 1)], low, high);
    }

    /// The same for a sum of words, each times its factor. Its bits weigh 1, 2, 4 and so on, and the last makes up the
    /// width. The lowest is not sent: it is what the others leave.
    pub fn sum_in_range(&mut self, terms: impl IntoIterator<Item = (usize, i64)>, low: i64, high: i64) {
        let width = high.abs_diff(low);
        assert!(low < high && width < P);
        let count = width.ilog2() as usize;
        if !self.has_room(count + 1) {
            return;
        }
        let mut offset =
            Linear::of(terms.into_iter().map(|(at, factor)| (at, Field::<P>::of_vartime(factor))));
        if let (&[(word, 1)], 0, 1) = (&offset.terms[..], low, high) {
            return self.squares.push(Square::Word(word));
        }
        offset.constant = Field::<P>::subtract(0, Field::<P>::of_vartime(low));
        let (first, top) = (self.words, width - ((1 << count) - 1));
        let weight = |bit: usize| if bit == count { top } else { 1 << bit };
        let others = (1..=count).map(|bit| (first + bit - 1, P - weight(bit)));
        let terms = offset.terms.iter().copied().chain(others).collect();
        self.squares.push(Square::Bit(Linear { constant: offset.constant, terms }.into()));
        self.squares.extend((first..first + count).map(Square::Word));
        self.helpers.extend((count > 0).then_some(Helper::Bits { of: offset, first, count, top }));
        self.words += count;
    }

    /// [`Builder::in_range`] for one of a few words that, like the check word, do not count towards [`MAX_SQUARES`].
    pub fn in_range_besides(&mut self, word: usize, low: i64, high: i64) {
        let asked = core::mem::take(&mut self.asked);
        self.in_range(word, low, high);
        self.asked = asked;
    }

    /// A new word, which an honest member sets to 1 if any of these is not 0. It is under no condition yet.
    pub fn flag_of(&mut self, words: Range<usize>) -> usize {
        self.helpers.push(Helper::Flag { of: words, at: self.words });
        self.words += 1;
        self.words - 1
    }

    /// One word is the other's square.
    pub fn is_square(&mut self, word: usize, square: usize) {
        if self.has_room(1) {
            self.squares.push(Square::Other([Linear::of([(word, 1)]), Linear::of([(square, 1)])].into()));
        }
    }

    /// A new word that is this one's square.
    pub fn square_of(&mut self, word: usize) -> usize {
        let square = self.words;
        self.words += 1;
        self.helpers.push(Helper::Square { of: word, at: square });
        self.is_square(word, square);
        square
    }

    /// The word x is 0 unless the `bit` g is 1: (x + g)² = x² + 2x + g. Other conditions must see to it that g is a
    /// bit, and that `square` is x².
    pub fn is_zero_without(&mut self, word: usize, square: usize, bit: usize) {
        if self.has_room(1) {
            let sides = [Linear::of([(word, 1), (bit, 1)]), Linear::of([(square, 1), (word, 2), (bit, 1)])];
            self.squares.push(Square::Other(sides.into()));
        }
    }

    /// Adds that the check word is 0, and shares the squares out evenly among as few blocks as can hold them.
    pub fn finish(self) -> Result<Conditions<P>, TooManySquares> {
        self.finish_in_blocks_of(MAX_BLOCK)
    }

    pub(super) fn finish_in_blocks_of(self, most: usize) -> Result<Conditions<P>, TooManySquares> {
        let Builder { values, words, asked, mut squares, helpers } = self;
        if asked > MAX_SQUARES {
            return Err(TooManySquares { asked });
        }
        squares.push(Square::Zero(values));
        // A last block that is not full goes on with 0² = 0.
        let points = Points::new(squares.len().div_ceil(squares.len().div_ceil(most)));
        Ok(Conditions {
            values,
            plain: words,
            blocks: squares.len().div_ceil(points.block),
            squares,
            helpers,
            points,
        })
    }
}

/// What every report of a cohort must meet.
pub struct Conditions<const P: u64 = PRIME> {
    pub(super) values: usize,
    /// How many words come before the proof.
    pub(super) plain: usize,
    pub(super) blocks: usize,
    pub(super) squares: Vec<Square>,
    pub(super) helpers: Vec<Helper>,
    pub(super) points: Points<P>,
}

impl<const P: u64> Conditions<P> {
    /// How many values a report has. The check word follows them.
    #[inline]
    pub fn value_count(&self) -> usize {
        self.values
    }

    /// How many words a report has.
    #[inline]
    pub fn sent_count(&self) -> usize {
        self.plain + self.blocks * (self.points.block + 1)
    }

    /// How many that makes with the blinds.
    #[inline]
    pub fn word_count(&self) -> usize {
        self.sent_count() + self.blocks
    }

    /// How many numbers a check has: two for each block.
    #[inline]
    pub fn number_count(&self) -> usize {
        2 * self.blocks
    }
}

impl<const P: u64> fmt::Debug for Conditions<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Conditions").field("squares", &self.squares.len()).finish_non_exhaustive()
    }
}

impl<const P: u64> fmt::Debug for Builder<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("squares", &self.asked).finish_non_exhaustive()
    }
}
