//! Several loads or fields at once, stored only where they are not zero.

use blochscat_linalg::Matrix;
use num_complex::Complex64;

const ABSENT: u32 = u32::MAX;

/// A matrix with a row for each unknown of a space, and a column for each load or field.
#[derive(Debug, Clone)]
pub struct Coefficients {
    width: usize,
    /// Where each unknown's row is.
    slots: Vec<u32>,
    rows: Vec<Complex64>,
}

impl Coefficients {
    /// `width` zero vectors with `size` unknowns each.
    pub fn zeros(size: usize, width: usize) -> Self {
        Self { width, slots: vec![ABSENT; size], rows: Vec::new() }
    }

    /// The number of loads or fields.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Makes room for every row.
    pub(crate) fn reserve_all(&mut self) {
        self.rows.reserve(self.slots.len() * self.width);
    }

    pub(crate) fn touches(&self, unknowns: &[usize]) -> bool {
        unknowns.iter().any(|&unknown| self.slots[unknown] != ABSENT)
    }

    /// The rows of `unknowns`.
    pub fn get(&self, unknowns: &[usize]) -> Matrix<Complex64> {
        let mut values = Matrix::zeros(unknowns.len(), self.width);
        let slots = unknowns.iter().map(|&unknown| self.slots[unknown]);
        for (i, slot) in slots.enumerate().filter(|&(_, slot)| slot != ABSENT) {
            let row = &self.rows[slot as usize * self.width..][..self.width];
            row.iter().enumerate().for_each(|(j, &value)| values[(i, j)] = value);
        }
        values
    }

    fn update(
        &mut self,
        unknowns: &[usize],
        values: &Matrix<Complex64>,
        change: impl Fn(&mut Complex64, Complex64),
    ) {
        assert_eq!((values.rows(), values.cols()), (unknowns.len(), self.width));
        for (i, &unknown) in unknowns.iter().enumerate() {
            if self.slots[unknown] == ABSENT {
                self.slots[unknown] = (self.rows.len() / self.width.max(1)) as u32;
                self.rows.resize(self.rows.len() + self.width, Complex64::ZERO);
            }
            let row = &mut self.rows[self.slots[unknown] as usize * self.width..][..self.width];
            row.iter_mut().enumerate().for_each(|(j, entry)| change(entry, values[(i, j)]));
        }
    }

    /// Replaces the rows of `unknowns`.
    pub fn set(&mut self, unknowns: &[usize], values: &Matrix<Complex64>) {
        self.update(unknowns, values, |entry, value| *entry = value);
    }

    pub(crate) fn clear(&mut self, unknowns: &[usize]) {
        for slot in unknowns.iter().map(|&i| self.slots[i]).filter(|&slot| slot != ABSENT) {
            self.rows[slot as usize * self.width..][..self.width].fill(Complex64::ZERO);
        }
    }

    /// Adds to the rows of `unknowns`.
    pub fn add(&mut self, unknowns: &[usize], values: &Matrix<Complex64>) {
        self.update(unknowns, values, |entry, value| *entry += value);
    }

    /// Subtracts from the rows of `unknowns`.
    pub fn subtract(&mut self, unknowns: &[usize], values: &Matrix<Complex64>) {
        self.update(unknowns, values, |entry, value| *entry -= value);
    }

    fn present(&self) -> Vec<usize> {
        (0..self.slots.len()).filter(|&unknown| self.slots[unknown] != ABSENT).collect()
    }

    /// The product of each column with the same column of `other`, without conjugation.
    pub fn products(&self, other: &Self) -> Vec<Complex64> {
        let present = self.present();
        self.get(&present).column_products(&other.get(&present)).collect()
    }

    /// Adds `other`, which has the same shape.
    pub fn add_all(&mut self, other: &Self) {
        let present = other.present();
        self.add(&present, &other.get(&present));
    }

    /// Subtracts `other`, which has the same shape.
    pub fn subtract_all(&mut self, other: &Self) {
        let present = other.present();
        self.subtract(&present, &other.get(&present));
    }

    /// The given columns, in that order; `None` gives a column of zeros.
    pub fn columns(&self, columns: &[Option<usize>]) -> Self {
        self.scaled_columns(&Vec::from_iter(
            columns.iter().map(|column| column.map(|j| (j, Complex64::ONE))),
        ))
    }

    /// The same, each times a factor.
    pub fn scaled_columns(&self, columns: &[Option<(usize, Complex64)>]) -> Self {
        let mut rows = Vec::with_capacity(self.rows.len() / self.width.max(1) * columns.len());
        for row in self.rows.chunks(self.width.max(1)) {
            let scaled = |(j, factor): (usize, Complex64)| factor * row[j];
            rows.extend(columns.iter().map(|column| column.map_or(Complex64::ZERO, scaled)));
        }
        Self { width: columns.len(), slots: self.slots.clone(), rows }
    }
}
