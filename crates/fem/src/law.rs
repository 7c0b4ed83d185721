//! A medium that varies from point to point, or has a direction.
//!
//! Each component obeys ∇·F = s, and has the weak form ∫ F·∇φ + sφ. A *law* ties the fluxes F and the
//! sources s of all components to their values u:
//!
//! ```text
//! ∇u = Q F + B u,        s = B′F + M u.
//! ```
//!
//! Unlike its inverse, Q is finite in every medium. A scalar one has Q = 1/a and M = −k²b.

use blochscat_mesh::Point;
use num_complex::Complex64;
use std::sync::Arc;

/// A matrix on the three numbers of each component: one for its value or its source, and then the x
/// and the y of its gradient or its flux. With one component only the first three count.
pub type Square = [[Complex64; 6]; 6];

/// The law of one region.
#[derive(Clone)]
pub struct Law {
    /// The matrix from (u, F) to (s, ∇u) at a point.
    pub at: Arc<dyn Fn(Point) -> Square + Send + Sync>,
    /// Whether it differs from point to point.
    pub varies: bool,
    /// Whether Q and M are symmetric, and B′ = −Bᵀ.
    pub is_symmetric: bool,
    /// Whether it has two components and Q is nearly singular, so that it takes the elements of
    /// `relaxed.rs`.
    pub is_relaxed: bool,
}

impl std::fmt::Debug for Law {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("<law>")
    }
}

/// A `law` in which the first so many `components` have swapped their fluxes with their gradients.
/// With all of them, it is the matrix from (u, ∇u) to (s, F).
pub fn solved(law: Square, components: usize) -> Square {
    [1, 4].into_iter().take(components).fold(law, |old, x| {
        let (pair, y) = ([x, x + 1], x + 1);
        let scale = (old[x][x] * old[y][y] - old[x][y] * old[y][x]).inv();
        let inverse = [[old[y][y], -old[x][y]], [-old[y][x], old[x][x]]];
        let mut new = Square::default();
        for (row, inverse) in pair.into_iter().zip(inverse) {
            new[row] = std::array::from_fn(|j| match pair.contains(&j) {
                true => scale * inverse[j - x],
                false => -scale * (inverse[0] * old[x][j] + inverse[1] * old[y][j]),
            });
        }
        for i in (0..6).filter(|i| !pair.contains(i)) {
            new[i] = std::array::from_fn(|j| {
                let kept = if pair.contains(&j) { Complex64::ZERO } else { old[i][j] };
                kept + old[i][x] * new[x][j] + old[i][y] * new[y][j]
            });
        }
        new
    })
}
