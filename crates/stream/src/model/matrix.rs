//! The few operations that the filter needs on vectors, and on symmetric matrices.

/// A symmetric matrix, row by row.
pub(super) struct Symmetric {
    len: usize,
    cells: Vec<f64>,
}

impl Symmetric {
    pub fn zeros(len: usize) -> Symmetric {
        Symmetric { len, cells: vec![0.0; len * len] }
    }

    pub fn add_to_diagonal(&mut self, at: usize, amount: f64) {
        self.cells[at * (self.len + 1)] += amount;
    }

    /// Multiplies each cell by the factors of its row and its column.
    pub fn scale(&mut self, factors: &[f64]) {
        for (row, own) in self.cells.chunks_exact_mut(self.len).zip(factors) {
            row.iter_mut().zip(factors).for_each(|(cell, other)| *cell *= own * other);
        }
    }

    /// Adds `times` the outer product of two vectors.
    pub fn add_outer(&mut self, times: f64, left: &[f64], right: &[f64]) {
        let rows = self.cells.chunks_exact_mut(self.len).zip(right);
        rows.for_each(|(row, right)| add_scaled(row, times * right, left));
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.len];
        self.cells
            .chunks_exact(self.len)
            .zip(vector)
            .for_each(|(row, &by)| add_scaled(&mut product, by, row));
        product
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn add_scaled(sum: &mut [f64], times: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum += times * value);
}
