//! Data g along some edges of a cell: its projection, its load ∫ gφ, and a field's values there.
//!
//! The projection Πg equals g at the vertices, and ∫ (g − Πg) Pₙ = 0 on each edge for n ≤ order − 2.

use crate::{Side, Space};
use blochscat_legendre::{bubble_coefficients, bubbles, gauss, polynomials};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;
use std::collections::BTreeMap;

/// Sample points along edges. Data are matrices with a row for each point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Chain {
    /// The edges' unknowns, as in [`Space::along`].
    pub unknowns: Vec<usize>,
    /// A vertex, an edge's Gauss points, the next vertex, and so on.
    pub points: Vec<Point>,
    /// The outward normal times the quadrature weight, which is zero at a vertex.
    pub normals: Vec<Point>,
    /// For each edge, whether it begins where the one before ends, and shares that point.
    joined: Vec<bool>,
    /// One edge's functions (columns) at its points (rows).
    shapes: Matrix<f64>,
    /// One edge's coefficients (rows) from the values at its points (columns).
    projection: Matrix<f64>,
}

/// What lies across the border of some regions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Across {
    /// The cell to the left.
    Left,
    /// The cell to the right.
    Right,
    /// Another region, or what is beyond the top or the bottom.
    Medium,
    /// The wall that is this region.
    Wall(usize),
}

impl Space {
    /// `side` with `count` Gauss points on each edge. Linear elements need none to project.
    pub fn chain(&self, side: Side, count: usize) -> Chain {
        let edges = self.edges_of(side).map(|edge| (edge, self.marked[edge].regions[0].is_some()));
        self.chain_of(&edges.collect::<Vec<_>>(), count)
    }

    /// The border of the regions that are `inside`, in parts that are ordered by what lies across.
    pub fn border(&self, inside: impl Fn(usize) -> bool, count: usize) -> Vec<(Across, Chain)> {
        let mut parts: BTreeMap<Across, Vec<(usize, bool)>> = BTreeMap::new();
        for (index, edge) in self.marked.iter().enumerate() {
            let [left, right] = edge.regions.map(|region| region.is_some_and(&inside));
            let across = match (edge.side, self.wall_beyond(index)) {
                (Some(Side::Left), _) => Across::Left,
                (Some(Side::Right), _) => Across::Right,
                (_, wall) => wall.map_or(Across::Medium, Across::Wall),
            };
            if left != right {
                parts.entry(across).or_default().push((index, left));
            }
        }
        parts.into_iter().map(|(across, edges)| (across, self.chain_of(&edges, count))).collect()
    }

    /// The region of the wall that `edge` lies on.
    pub(crate) fn wall_beyond(&self, edge: usize) -> Option<usize> {
        self.mesh().curves().get(edge)?.wall
    }

    /// Each of `edges` says whether the inside is on its left.
    fn chain_of(&self, edges: &[(usize, bool)], count: usize) -> Chain {
        let (mesh, order, rule) = (self.mesh(), self.order(), gauss(count));
        let (mut points, mut normals, mut joined, mut last) = (vec![], vec![], vec![], None);
        for &(edge, on_left) in edges {
            let (ends, outward) = (self.marked[edge].ends, if on_left { 1.0 } else { -1.0 });
            joined.push(last.replace(ends[1]) == Some(ends[0]));
            if joined.last() == Some(&false) {
                points.push(mesh.vertices()[ends[0]]);
                normals.push([0.0; 2]);
            }
            for &(t, weight) in rule.iter() {
                let (point, [dx, dy]) = mesh.on_edge(ends, self.bulge(edge), t);
                points.push(point);
                normals.push([outward * weight * dy, -outward * weight * dx]);
            }
            points.push(mesh.vertices()[ends[1]]);
            normals.push([0.0; 2]);
        }

        let nodes: Vec<(f64, f64)> =
            [(-1.0, 0.0)].into_iter().chain(rule.iter().copied()).chain([(1.0, 0.0)]).collect();
        let shapes = Matrix::from_fn(nodes.len(), order + 1, |q, i| match (nodes[q].0, i) {
            (t, 0) => (1.0 - t) / 2.0,
            (t, _) if i == order => (1.0 + t) / 2.0,
            (t, _) => bubbles(t).nth(i - 1).map_or(0.0, |bubble| bubble.0),
        });
        // The ends are interpolated, and the bubbles match the moments of what that leaves.
        let mut projection = Matrix::zeros(order + 1, nodes.len());
        let last = nodes.len() - 1;
        (projection[(0, 0)], projection[(order, last)]) = (1.0, 1.0);
        for (q, &(t, weight)) in nodes.iter().enumerate() {
            let moments: Vec<f64> = polynomials(t).take(order - 1).map(|p| weight * p).collect();
            for (n, c) in bubble_coefficients(&moments).into_iter().enumerate() {
                projection[(n + 1, q)] += c;
                projection[(n + 1, 0)] -= c * (1.0 - t) / 2.0;
                projection[(n + 1, last)] -= c * (1.0 + t) / 2.0;
            }
        }
        let unknowns = self.on_edges(edges.iter().map(|edge| edge.0));
        Chain { unknowns, points, normals, joined, shapes, projection }
    }
}

impl Chain {
    /// The coefficients of the projection of `values`. Its error is orthogonal to smooth functions.
    pub fn project(&self, values: &Matrix<Complex64>) -> Matrix<Complex64> {
        self.edge_by_edge(&self.projection, values, false)
    }

    /// The sum over the points of `values` times each function. `values` must hold the weights.
    pub fn test(&self, values: &Matrix<Complex64>) -> Matrix<Complex64> {
        self.edge_by_edge(&self.shapes.transpose(), values, true)
    }

    /// The values at the points, from a row of `coefficients` for each unknown.
    pub fn evaluate(&self, coefficients: &Matrix<Complex64>) -> Matrix<Complex64> {
        self.edge_by_edge(&self.shapes, coefficients, false)
    }

    /// The quadrature weight at each point.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        self.normals.iter().map(|&normal| blochscat_mesh::distance(normal, [0.0; 2]))
    }

    /// Applies `local` on each edge. Joined ones share a row, where results add or overwrite.
    fn edge_by_edge(
        &self,
        local: &Matrix<f64>,
        input: &Matrix<Complex64>,
        add: bool,
    ) -> Matrix<Complex64> {
        let (out_size, in_size) = (local.rows(), local.cols());
        let shared = self.joined.iter().filter(|&&joined| joined).count();
        let mut output = Matrix::zeros(self.joined.len() * out_size - shared, input.cols());
        for j in 0..input.cols() {
            let mut shared = 0;
            for (edge, &joined) in self.joined.iter().enumerate() {
                shared += usize::from(joined);
                let into = &mut output.col_mut(j)[edge * out_size - shared..][..out_size];
                if !add {
                    into[0] = Complex64::ZERO;
                }
                let inputs = &input.col(j)[edge * in_size - shared..][..in_size];
                for (q, value) in inputs.iter().enumerate() {
                    let pairs = into.iter_mut().zip(local.col(q));
                    pairs.for_each(|(sum, factor)| *sum += value * factor);
                }
            }
        }
        output
    }
}
