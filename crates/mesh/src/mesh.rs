//! The triangulated cell.

use crate::Point;

/// Triangles that fill whole periods, from a wall or a horizontal bottom up to a horizontal top.
///
/// The sides, the top and the bottom make the rim. The two sides have their vertices at the same
/// heights. Each triangle lies in one region, and walls and interfaces run along edges.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    pub(crate) vertices: Vec<Point>,
    pub(crate) triangles: Vec<[usize; 3]>,
    pub(crate) regions: Vec<usize>,
    pub(crate) apexes: Vec<Option<u8>>,
    /// May be empty.
    pub(crate) orders: Vec<Option<u8>>,
    /// May be empty too.
    pub(crate) nested: Vec<Option<Nested>>,
    pub(crate) wall: Vec<usize>,
    pub(crate) curves: Vec<CurvedEdge>,
    pub(crate) left: Vec<usize>,
    pub(crate) top: Vec<usize>,
    pub(crate) right: Vec<usize>,
    pub(crate) bottom: Vec<usize>,
}

/// An edge on a wall or an interface, or one that follows them inside a thin layer.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CurvedEdge {
    /// Its vertices.
    pub ends: [usize; 2],
    /// How it departs from its chord: a displacement for each edge bubble.
    pub bulge: Vec<Point>,
    /// If it lies on a wall: that wall's region, which is on its right-hand side.
    pub wall: Option<usize>,
    pub(crate) course: Course,
}

/// What a curved edge follows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Course {
    /// An interface of its tile, between two parameters.
    Interface(usize, [f64; 2]),
    /// The two sides of a thin layer: from its start to the first of these vertices, and from the
    /// second to its end.
    Diagonal([usize; 2]),
    Unknown,
}

impl CurvedEdge {
    /// The same edge, run the other way.
    pub(crate) fn reversed(&self) -> Self {
        let course = match self.course {
            Course::Interface(index, [from, to]) => Course::Interface(index, [to, from]),
            _ => Course::Unknown,
        };
        let (ends, bulge) = ([self.ends[1], self.ends[0]], backwards(&self.bulge));
        Self { ends, bulge, wall: self.wall, course }
    }
}

/// The point at `t` in [−1, 1] on the edge from `a` to `b`, and the tangent there.
pub(crate) fn on_edge([a, b]: [Point; 2], bulge: &[Point], t: f64) -> (Point, Point) {
    let mut tangent = [0, 1].map(|i| (b[i] - a[i]) / 2.0);
    let mut point = [0, 1].map(|i| a[i] + (1.0 + t) * tangent[i]);
    for (shift, (value, slope)) in bulge.iter().zip(blochscat_legendre::bubbles(t)) {
        point = [0, 1].map(|i| point[i] + shift[i] * value);
        tangent = [0, 1].map(|i| tangent[i] + shift[i] * slope);
    }
    (point, tangent)
}

impl Mesh {
    /// The region above a lone wall.
    pub const OPEN: usize = 0;
    /// The region of a lone wall.
    pub const WALL: usize = 1;

    /// The vertices' positions.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// Each triangle's vertices, anticlockwise.
    pub fn triangles(&self) -> &[[usize; 3]] {
        &self.triangles
    }

    /// Each triangle's region.
    pub fn regions(&self) -> &[usize] {
        &self.regions
    }

    /// For a triangle in a thin layer or a cusp: which of its vertices its two long edges share.
    /// It must bend as a whole with them, or it would fold over.
    pub fn apex(&self, triangle: usize) -> Option<usize> {
        self.apexes[triangle].map(usize::from)
    }

    /// The order that will do for a triangle, where the others have the `full` one. It falls
    /// towards a corner.
    pub fn order(&self, triangle: usize, full: usize) -> usize {
        self.orders.get(triangle).copied().flatten().map_or(full, |lower| full.min(lower.into()))
    }

    /// Every edge that may be curved. Those of [`Self::wall`] come first, in their order.
    pub fn curves(&self) -> &[CurvedEdge] {
        &self.curves
    }

    /// The vertices of the wall that starts at the foot of the left side, as far as it runs.
    pub fn wall(&self) -> &[usize] {
        &self.wall
    }

    /// How wall edge `edge` departs from its chord: a displacement for each edge bubble.
    pub fn bulge(&self, edge: usize) -> &[Point] {
        &self.curves[edge].bulge
    }

    /// The left side's vertices, upwards. Where the side passes through a wall, no edge joins two.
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

    /// The bottom's vertices, from left to right. There are none if a wall closes the mesh.
    pub fn bottom(&self) -> &[usize] {
        &self.bottom
    }

    /// The point at `t` in [−1, 1] on the edge from `ends[0]` to `ends[1]`, and the tangent there.
    pub fn on_edge(&self, ends: [usize; 2], bulge: &[Point], t: f64) -> (Point, Point) {
        on_edge(ends.map(|vertex| self.vertices[vertex]), bulge, t)
    }
}

/// The same bulge, run the other way.
pub(crate) fn backwards(bulge: &[Point]) -> Vec<Point> {
    let odd = [1.0, -1.0].into_iter().cycle();
    bulge.iter().zip(odd).map(|(shift, sign)| shift.map(|v| v * sign)).collect()
}

/// A triangle in a ring.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Nested {
    pub tip: usize,
    /// For each corner, the far end of its spoke and its share of the way there.
    pub corners: [(usize, f64); 3],
}
