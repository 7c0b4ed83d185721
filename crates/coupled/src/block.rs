//! Block-diagonal matrices, with a block for each order of an end. A block has a row for each component
//! of the field, and a column for each of that order's channels.

use crate::Complexes;
use blochscat_linalg::Matrix;
use num_complex::Complex64;

/// By rows. With one component only its first entry counts.
type Block = [[Complex64; 2]; 2];

#[derive(Debug, Clone)]
pub struct Blocks {
    size: usize,
    all: Vec<Block>,
}

impl Blocks {
    /// From the `columns` of blocks of this `size`.
    pub fn new(size: usize, columns: impl IntoIterator<Item = [Complex64; 2]>) -> Self {
        let (mut columns, mut all) = (columns.into_iter(), Vec::new());
        while let Some([a, c]) = columns.next() {
            let [b, d] = (size > 1).then(|| columns.next()).flatten().unwrap_or_default();
            all.push([[a, b], [c, d]]);
        }
        Self { size, all }
    }

    fn each(&self, make: impl Fn(usize, &Block) -> Block) -> Self {
        Self {
            all: self.all.iter().enumerate().map(|(n, block)| make(n, block)).collect(),
            ..*self
        }
    }

    pub fn determinants(&self) -> impl Iterator<Item = Complex64> {
        self.all.iter().map(|&[[a, b], [c, d]]| if self.size == 1 { a } else { a * d - b * c })
    }

    pub fn inverse(&self) -> Self {
        self.each(|_, &[[a, b], [c, d]]| match self.size {
            1 => [[a.inv(), b], [c, d]],
            _ => {
                let scale = (a * d - b * c).inv();
                [[scale * d, -scale * b], [-scale * c, scale * a]]
            }
        })
    }

    /// `self · other`.
    pub fn product(&self, other: &Self) -> Self {
        self.each(|n, own| {
            own.map(|[a, b]| [0, 1].map(|j| a * other.all[n][0][j] + b * other.all[n][1][j]))
        })
    }

    /// Block n plus `factor`(n) times that of `other`.
    pub fn plus(&self, factor: impl Fn(usize) -> Complex64, other: &Self) -> Self {
        self.each(|n, own| {
            let factor = factor(n);
            [0, 1].map(|i| [0, 1].map(|j| own[i][j] + factor * other.all[n][i][j]))
        })
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.each(|_, block| block.map(|row| row.map(|value| factor * value)))
    }

    /// Multiplies each of the columns that follow each other in `values`.
    pub fn apply(&self, values: &mut [Complex64]) {
        let blocks = self.all.iter().cycle();
        if self.size == 1 {
            return values.iter_mut().zip(blocks).for_each(|(value, block)| *value *= block[0][0]);
        }
        for (pair, block) in values.as_chunks_mut().0.iter_mut().zip(blocks) {
            *pair = block.map(|[a, b]| a * pair[0] + b * pair[1]);
        }
    }

    /// `self · right`.
    pub fn times(&self, mut right: Complexes) -> Complexes {
        self.apply(right.data_mut());
        right
    }

    /// `left · self`.
    pub fn after(&self, left: &Complexes) -> Complexes {
        let mut data = Vec::with_capacity(left.data().len());
        for (n, j) in (0..self.all.len()).flat_map(|n| (0..self.size).map(move |j| (n, j))) {
            let ([a, b], first) = (self.all[n].map(|row| row[j]), left.col(n * self.size).iter());
            match self.size {
                1 => data.extend(first.map(|value| value * a)),
                _ => data.extend(first.zip(left.col(2 * n + 1)).map(|(u, v)| u * a + v * b)),
            }
        }
        Matrix::from_vec(left.rows(), left.cols(), data)
    }

    /// Adds it to `matrix`, from the `first` row and column on.
    pub fn add_to(&self, matrix: &mut Complexes, first: usize) {
        for (block, first) in self.all.iter().zip((first..).step_by(self.size)) {
            for (i, j) in (0..self.size).flat_map(|i| (0..self.size).map(move |j| (i, j))) {
                matrix[(first + i, first + j)] += block[i][j];
            }
        }
    }
}
