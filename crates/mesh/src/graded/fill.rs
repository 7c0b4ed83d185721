//! Delaunay refinement inside a polygon whose own edges stay as they are.

use super::Resolution;
use crate::{Error, Point, angle, distance, foot, orientation};
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};
use std::collections::VecDeque;

const MOST_TRIANGLES: usize = 150_000;

type Face = FixedFaceHandle<InnerTag>;

#[derive(Default)]
pub(super) struct Filled {
    /// The polygon's points, then the new ones.
    pub vertices: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
    /// The third vertex of each polygon edge's triangle.
    pub apexes: Vec<usize>,
    /// Polygon edges that keep a poor triangle from being mended.
    pub blocking: Vec<usize>,
    /// Polygon edges that cross others. If there are any, nothing else is filled in.
    pub crossing: Vec<usize>,
}

/// Fills the anticlockwise `polygon`; edge i runs from point i to the next. Around each of
/// `spots` the edges start at the given length.
pub(super) fn fill(
    polygon: &[Point],
    resolution: &Resolution,
    spots: &[(Point, f64)],
) -> Result<Filled, Error> {
    let count = polygon.len();
    let points = polygon.iter().map(|&[x, y]| mitigate_underflow(Point2::new(x, y))).collect();
    let mut cdt = ConstrainedDelaunayTriangulation::bulk_load_cdt(points, Vec::new())
        .map_err(|_| Error::Unmeshable)?;
    if cdt.num_vertices() != count {
        return Err(Error::Unmeshable);
    }
    let mut crossing = Vec::new();
    for index in 0..count {
        let [from, to] = [index, (index + 1) % count].map(FixedVertexHandle::from_index);
        if cdt.try_add_constraint(from, to).len() != 1 {
            let others = cdt.get_conflicting_edges_between_vertices(from, to);
            crossing
                .extend(others.map(|edge| polygon_edge(edge.from().index(), edge.to().index())));
            crossing.push(index);
        }
    }
    if !crossing.is_empty() {
        return Ok(Filled { crossing, ..Filled::default() });
    }
    let mut filler = Filler { cdt, count, resolution, spots };
    filler.refine()?;
    filler.finish()
}

/// The index of the polygon edge between two neighbouring points.
fn polygon_edge(a: usize, b: usize) -> usize {
    if a.abs_diff(b) == 1 { a.min(b) } else { a.max(b) }
}

struct Filler<'a> {
    cdt: ConstrainedDelaunayTriangulation<Point2<f64>>,
    count: usize,
    resolution: &'a Resolution,
    spots: &'a [(Point, f64)],
}

/// A triangle's shape, and the point whose insertion would mend it.
struct Shape {
    /// Circumradius over shortest edge; 0 in the tip of a wedge, which nothing can mend.
    skinniness: f64,
    widest_angle: f64,
    longest: f64,
    /// The longest edge that is wanted here.
    size: f64,
    remedy: Point,
}

impl Filler<'_> {
    fn position(&self, vertex: usize) -> Point {
        self.cdt.vertex(FixedVertexHandle::from_index(vertex)).position().into()
    }

    fn corners(&self, face: Face) -> [usize; 3] {
        self.cdt.face(face).vertices().map(|vertex| vertex.index())
    }

    fn face_on(&self, edge: usize) -> Result<Face, Error> {
        let [from, to] = [edge, (edge + 1) % self.count].map(FixedVertexHandle::from_index);
        let face =
            self.cdt.get_edge_from_neighbors(from, to).and_then(|edge| edge.face().as_inner());
        face.map(|face| face.fix()).ok_or(Error::Unmeshable)
    }

    fn inner_faces(&self) -> Result<Vec<Face>, Error> {
        let mut faces = vec![self.face_on(0)?];
        let mut seen = vec![false; self.cdt.num_all_faces()];
        seen[faces[0].index()] = true;
        let mut next = 0;
        while let Some(&face) = faces.get(next) {
            for edge in self
                .cdt
                .face(face)
                .adjacent_edges()
                .into_iter()
                .filter(|edge| !edge.is_constraint_edge())
            {
                let beyond = edge.rev().face().as_inner().ok_or(Error::Unmeshable)?.fix();
                if !std::mem::replace(&mut seen[beyond.index()], true) {
                    faces.push(beyond);
                }
            }
            next += 1;
        }
        Ok(faces)
    }

    fn shape(&self, face: Face) -> Shape {
        let handle = self.cdt.face(face);
        let edges = handle.adjacent_edges();
        let shortest = edges
            .into_iter()
            .min_by(|a, b| a.length_2().total_cmp(&b.length_2()))
            .unwrap_or(edges[0]);
        let [a, b, c] = [shortest.from(), shortest.to(), shortest.next().to()]
            .map(|vertex| self.position(vertex.index()));
        let (base, apex) = (distance(a, b), angle(a, c, b));
        let radius = base / (2.0 * apex.sin());
        // Towards the circumcentre, but no further than where the short edge is seen under 28°.
        let height = (0.5 / apex.tan()).min(2.0);
        let remedy = [
            (a[0] + b[0]) / 2.0 - height * (b[1] - a[1]),
            (a[1] + b[1]) / 2.0 + height * (b[0] - a[0]),
        ];
        let is_tip = shortest.next().is_constraint_edge() && shortest.prev().is_constraint_edge();
        let sides = [[a, b], [b, c], [c, a]];
        let gap = |point: Point| match sides.iter().all(|&[p, q]| orientation(p, q, point) >= 0.0) {
            true => 0.0,
            false => sides.iter().map(|&[p, q]| foot(point, p, q).1).fold(f64::MAX, f64::min),
        };
        let near = self.spots.iter().filter(|spot| distance(spot.0, a) < 4.0 * distance(a, c));
        let size = near
            .map(|&(at, size)| size + self.resolution.grading * gap(at))
            .fold(self.resolution.size, f64::min);
        Shape {
            skinniness: if is_tip { 0.0 } else { radius / base },
            widest_angle: angle(c, a, b).max(angle(a, b, c)),
            longest: distance(a, c).max(distance(b, c)),
            size,
            remedy,
        }
    }

    /// The polygon edges that `point`, inserted from `face`, would come too close to or lie behind.
    fn blockers(&self, face: Face, point: Point) -> Vec<usize> {
        let (mut cavity, mut blockers, mut next) = (vec![face], Vec::new(), 0);
        while let Some(&face) = cavity.get(next) {
            for edge in self.cdt.face(face).adjacent_edges() {
                let (from, to) = (edge.from().index(), edge.to().index());
                let (a, b) = (self.position(from), self.position(to));
                if edge.is_constraint_edge() {
                    if orientation(a, b, point) <= 0.0 || angle(a, point, b) > 1.9 {
                        blockers.push(polygon_edge(from, to));
                    }
                } else if let Some(beyond) = edge.rev().face().as_inner() {
                    let (centre, square) = beyond.circumcircle();
                    if distance(centre.into(), point).powi(2) < square
                        && !cavity.contains(&beyond.fix())
                    {
                        cavity.push(beyond.fix());
                    }
                }
            }
            next += 1;
        }
        blockers
    }

    fn refine(&mut self) -> Result<(), Error> {
        let mut queue: VecDeque<_> =
            self.inner_faces()?.into_iter().map(|face| (face, self.corners(face))).collect();
        while let Some((face, corners)) = queue.pop_front() {
            if self.corners(face) != corners {
                continue;
            }
            let shape = self.shape(face);
            let poor = shape.skinniness > 1.25
                || shape.widest_angle > 2.1
                || shape.longest > 1.3 * shape.size;
            if !poor || !self.blockers(face, shape.remedy).is_empty() {
                continue;
            }
            let before = self.cdt.num_vertices();
            let point = mitigate_underflow(shape.remedy.into());
            let hint = FixedVertexHandle::from_index(corners[0]);
            let vertex = self.cdt.insert_with_hint(point, hint).map_err(|_| Error::Unmeshable)?;
            if 2 * before > MOST_TRIANGLES {
                return Err(Error::TooFine(MOST_TRIANGLES));
            }
            if self.cdt.num_vertices() > before {
                let around =
                    self.cdt.vertex(vertex).out_edges().filter_map(|edge| edge.face().as_inner());
                queue.extend(around.map(|face| (face.fix(), self.corners(face.fix()))));
            }
        }
        Ok(())
    }

    fn finish(&self) -> Result<Filled, Error> {
        let faces = self.inner_faces()?;
        let mut blocking = Vec::new();
        for &face in &faces {
            let shape = self.shape(face);
            // Deep in a cusp or a hairline crack no number of splits would help, and the field
            // there is zero or constant across it.
            let in_crack = shape.skinniness > 20.0 && shape.longest < 0.02 * self.resolution.size;
            if (shape.skinniness > 2.0 || shape.widest_angle > 2.25) && !in_crack {
                let length = |&edge: &usize| {
                    distance(self.position(edge), self.position((edge + 1) % self.count))
                };
                blocking.extend(
                    self.blockers(face, shape.remedy)
                        .into_iter()
                        .max_by(|a, b| length(a).total_cmp(&length(b))),
                );
            }
        }
        let apex = |edge: usize| {
            let mut corners = self.corners(self.face_on(edge)?).into_iter();
            corners
                .find(|&vertex| vertex != edge && vertex != (edge + 1) % self.count)
                .ok_or(Error::Unmeshable)
        };
        Ok(Filled {
            vertices: (0..self.cdt.num_vertices()).map(|vertex| self.position(vertex)).collect(),
            triangles: faces.into_iter().map(|face| self.corners(face)).collect(),
            apexes: (0..self.count).map(apex).collect::<Result<_, _>>()?,
            blocking,
            crossing: Vec::new(),
        })
    }
}
