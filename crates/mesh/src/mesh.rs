//! The triangulated cell.

use crate::Point;

/// Triangles that fill whole periods, from the wall up to a horizontal top.
///
/// Left side, top and right side make the rim. The two sides have their vertices at the same
/// heights. Only edges on the wall are curved.
#[derive(Debug, Clone)]
pub struct Mesh {
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Vec<[usize; 3]>,
    pub(crate) wall: Vec<usize>,
    pub(crate) bulges: Vec<Vec<Point>>,
    pub(crate) left: Vec<usize>,
    pub(crate) top: Vec<usize>,
    pub(crate) right: Vec<usize>,
}

impl Mesh {
    /// The vertices' positions.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// Each triangle's vertices, anticlockwise.
    pub fn triangles(&self) -> &[[usize; 3]] {
        &self.triangles
    }

    /// The wall's vertices, from left to right.
    pub fn wall(&self) -> &[usize] {
        &self.wall
    }

    /// How wall edge `edge` departs from its chord: a displacement for each edge bubble.
    pub fn bulge(&self, edge: usize) -> &[Point] {
        &self.bulges[edge]
    }

    /// The left side's vertices, upwards.
    pub fn left(&self) -> &[usize] {
        &self.left
    }

    /// The top's vertices, from left to right.
    pub fn top(&self) -> &[usize] {
        &self.top
    }

    /// The right side's vertices, upwards.
    pub fn right(&self) -> &[usize] {
        &self.right
    }

    /// The point at `t` in [−1, 1] on the edge from `ends[0]` to `ends[1]`, and the tangent there.
    pub fn on_edge(&self, ends: [usize; 2], bulge: &[Point], t: f64) -> (Point, Point) {
        let [a, b] = ends.map(|vertex| self.vertices[vertex]);
        let mut tangent = [0, 1].map(|i| (b[i] - a[i]) / 2.0);
        let mut point = [0, 1].map(|i| a[i] + (1.0 + t) * tangent[i]);
        for (shift, (value, slope)) in bulge.iter().zip(blochscat_legendre::bubbles(t)) {
            point = [0, 1].map(|i| point[i] + shift[i] * value);
            tangent = [0, 1].map(|i| tangent[i] + shift[i] * slope);
        }
        (point, tangent)
    }
}
