//! Data on one side of a cell: projecting it, testing it and evaluating it.

use crate::{Side, Space};
use blochscat_legendre::{bubble_coefficients, bubbles, gauss, polynomials};
use blochscat_linalg::Matrix;
use blochscat_mesh::Point;
use num_complex::Complex64;

/// Sample points along a side. Data are matrices with a row for each point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Chain {
    /// The side's unknowns, as in [`Space::along`].
    pub unknowns: Vec<usize>,
    /// A vertex, an edge's Gauss points, the next vertex, and so on.
    pub points: Vec<Point>,
    /// The outward normal times the quadrature weight, which is zero at a vertex.
    pub normals: Vec<Point>,
    /// One edge's functions (columns) at its points (rows).
    shapes: Matrix<f64>,
    /// One edge's coefficients (rows) from the values at its points (columns).
    projection: Matrix<f64>,
}

impl Space {
    /// `side` with `count` Gauss points on each edge. Linear elements need none to project.
    pub fn chain(&self, side: Side, count: usize) -> Chain {
        let (mesh, order, rule) = (self.mesh(), self.order(), gauss(count));
        let vertices = side.vertices(mesh);
        let outward = if matches!(side, Side::Wall | Side::Right) { 1.0 } else { -1.0 };
        let (mut points, mut normals) = (vec![mesh.vertices()[vertices[0]]], vec![[0.0; 2]]);
        for (edge, ends) in vertices.windows(2).enumerate() {
            let bulge = if side == Side::Wall { self.bulge(edge) } else { &[] };
            for &(t, weight) in rule.iter() {
                let (point, [dx, dy]) = mesh.on_edge([ends[0], ends[1]], bulge, t);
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
        Chain { unknowns: self.along(side), points, normals, shapes, projection }
    }
}

impl Chain {
    /// The coefficients of the projection of `values`. Its error is orthogonal to smooth functions.
    pub fn project(&self, values: &Matrix<Complex64>) -> Matrix<Complex64> {
        edge_by_edge(&self.projection, values, false)
    }

    /// The sum over the points of `values` times each function. `values` must hold the weights.
    pub fn test(&self, values: &Matrix<Complex64>) -> Matrix<Complex64> {
        edge_by_edge(&self.shapes.transpose(), values, true)
    }

    /// The values at the points, from a row of `coefficients` for each unknown.
    pub fn evaluate(&self, coefficients: &Matrix<Complex64>) -> Matrix<Complex64> {
        edge_by_edge(&self.shapes, coefficients, false)
    }

    /// The quadrature weight at each point.
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        self.normals.iter().map(|&normal| blochscat_mesh::distance(normal, [0.0; 2]))
    }
}

/// Applies `local` on each edge. Neighbours share one row, where results add or overwrite.
fn edge_by_edge(local: &Matrix<f64>, input: &Matrix<Complex64>, add: bool) -> Matrix<Complex64> {
    let (out_step, in_step) = (local.rows() - 1, local.cols() - 1);
    let edges = (input.rows() - 1) / in_step;
    let mut output = Matrix::zeros(edges * out_step + 1, input.cols());
    for j in 0..input.cols() {
        for edge in 0..edges {
            let into = &mut output.col_mut(j)[edge * out_step..][..=out_step];
            if !add {
                into[0] = Complex64::ZERO;
            }
            for (q, value) in input.col(j)[edge * in_step..][..=in_step].iter().enumerate() {
                into.iter_mut().zip(local.col(q)).for_each(|(sum, factor)| *sum += value * factor);
            }
        }
    }
    output
}
