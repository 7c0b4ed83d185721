//! Where a table's k is taken as zero: where it is negative only by noise, and beyond its end if it
//! has fallen to nothing there.

use crate::curve::Curve;
use blochscat_design::Complex64;

/// A k this small counts as nothing, whatever its sign. Catalogue glass stays below it.
pub const NOTHING: f64 = 1e-5;
/// A negative k is noise down to the first of these. It is down to the second, which is about what
/// an ellipsometer resolves, if each negative row has a positive one within so many rows.
const NOISE: [f64; 2] = [1e-4, 1e-2];
const NEIGHBOURS: usize = 5;

/// n + ik for a permittivity. A negative Im ε gives a negative k, unless it is only noise.
pub fn root(permittivity: Complex64) -> Complex64 {
    let is_noise = permittivity.re < 0.0 && permittivity.im.abs() < NOISE[0];
    if is_noise { Complex64::new(permittivity.re, permittivity.im.abs()) } else { permittivity }
        .sqrt()
}

impl Curve {
    /// The most by which this k may be negative.
    pub fn noise(&self) -> f64 {
        let Self::Rows(rows) = self else { return 0.0 };
        let is_scatter = |index: usize| {
            let near =
                &rows[index.saturating_sub(NEIGHBOURS)..rows.len().min(index + NEIGHBOURS + 1)];
            rows[index][1] >= -NOISE[0] || near.iter().any(|row| row[1] > 0.0)
        };
        NOISE[usize::from((0..rows.len()).all(is_scatter))]
    }

    /// The wavelengths over which this k is known, or may be taken as zero.
    ///
    /// Towards short waves an absorption edge may begin at any k, so only an exact zero goes on.
    pub fn reach(&self) -> [f64; 2] {
        let [from, to] = self.range();
        [
            if self.at(from).norm() == 0.0 { 0.0 } else { from },
            if self.at(to).norm() <= NOTHING { f64::INFINITY } else { to },
        ]
    }
}
