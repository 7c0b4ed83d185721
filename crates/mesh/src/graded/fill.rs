//! Delaunay refinement between segments that stay as they are.
//!
//! A triangle gets a new point if its circumradius is too large against its shortest edge, an angle
//! too wide, or an edge too long. If a segment is in the way of that point, the caller splits it.

use super::landmarks::Landmarks;
use super::orders::Tapers;
use super::resolution::Resolution;
use super::shaft::Shafts;
use super::sizing::Sizing;
use super::thin::is_slender;
use crate::{Error, Point, distance};
use blochscat_curves::internal::{angle, orientation, to_segment};
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};
use std::collections::{HashMap, VecDeque};

/// So many points are loaded at once. That takes quadratic time in a long, thin cell, so the rest
/// go in one by one, and should come from coarse to fine.
pub(super) const BULK: usize = 1000;
const MOST_TRIANGLES: usize = 150_000;
/// The skinniness and the widest angle above which a triangle gets a new point, if one fits.
const POOR: [f64; 2] = [1.25, 2.1];
/// Those above which the segment in the way of that point is split. The gap between the two pairs
/// is what makes the splitting end.
const BAD: [f64; 2] = [2.0, 2.25];
/// The widest angle at the tip of a fan that is cut into rings. A right angle stays whole.
const WIDEST_IN_FAN: f64 = 1.65;
/// A new point may see no segment under a wider angle than this.
const ENCROACHING: f64 = 1.9;

type Face = FixedFaceHandle<InnerTag>;

/// A straight line that must be an edge.
pub(super) struct Segment {
    pub ends: [usize; 2],
    /// The regions to be filled on its left and on its right.
    pub sides: [Option<usize>; 2],
}

#[derive(Default)]
pub(super) struct Filled {
    /// The given points, then the new ones.
    pub vertices: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
    pub regions: Vec<usize>,
    /// For each triangle of a thin layer or in a tip: which vertex its long edges share.
    pub apexes: Vec<Option<u8>>,
    /// Segments that keep a poor triangle from being mended.
    pub blocking: Vec<usize>,
    /// Segments that cross others. If there are any, nothing else is filled in.
    pub crossing: Vec<usize>,
}

/// Fills the regions beside `segments`. Around each of the landmarks' spots the edges start at the
/// given length.
pub(super) fn fill(
    points: &[Point],
    segments: &[Segment],
    sizing: &Sizing,
    landmarks: &Landmarks,
    tapers: &Tapers,
) -> Result<Filled, Error> {
    let Landmarks { resolution, shafts, ref spots, .. } = *landmarks;
    let mut given = points.iter().map(|&[x, y]| mitigate_underflow(Point2::new(x, y)));
    let first = given.by_ref().take(BULK).collect();
    let mut cdt = ConstrainedDelaunayTriangulation::bulk_load_cdt(first, Vec::new())
        .map_err(|_| Error::Unmeshable)?;
    given.try_for_each(|point| cdt.insert(point).map(drop)).map_err(|_| Error::Unmeshable)?;
    if cdt.num_vertices() != points.len() {
        return Err(Error::Unmeshable);
    }
    let (mut crossing, mut by_ends) = (Vec::new(), HashMap::new());
    for (index, segment) in segments.iter().enumerate() {
        let [from, to] = segment.ends.map(FixedVertexHandle::from_index);
        if let Some(twin) = by_ends.insert(key(from, to), index) {
            crossing.extend([twin, index]);
        } else if cdt.try_add_constraint(from, to).len() != 1 {
            let others = cdt.get_conflicting_edges_between_vertices(from, to);
            crossing.extend(others.filter_map(|e| by_ends.get(&key(e.from().fix(), e.to().fix()))));
            crossing.push(index);
        }
    }
    let tips = points.iter().map(|&point| tapers.has_fan(point)).collect();
    let mut filler = Filler { tips, cdt, segments, by_ends, resolution, shafts, sizing, spots };
    if crossing.is_empty() {
        match filler.faces() {
            Ok(faces) => filler.refine(faces)?,
            Err(doubtful) => crossing = doubtful,
        }
    }
    if crossing.is_empty() { filler.finish() } else { Ok(Filled { crossing, ..Filled::default() }) }
}

fn key(a: FixedVertexHandle, b: FixedVertexHandle) -> [usize; 2] {
    [a.index().min(b.index()), a.index().max(b.index())]
}

struct Filler<'a> {
    cdt: ConstrainedDelaunayTriangulation<Point2<f64>>,
    segments: &'a [Segment],
    by_ends: HashMap<[usize; 2], usize>,
    resolution: &'a Resolution,
    shafts: &'a Shafts,
    sizing: &'a Sizing<'a>,
    spots: &'a [(Point, f64)],
    /// For each of the given points, whether its fan is to be cut into rings.
    tips: Vec<bool>,
}

/// A triangle's shape, and the point whose insertion would mend it.
struct Shape {
    /// Anticlockwise, from the shortest edge.
    corners: [Point; 3],
    /// Circumradius over shortest edge; 0 in the tip of a wedge, which nothing can mend.
    skinniness: f64,
    widest_angle: f64,
    longest: f64,
    remedy: Point,
}

impl Filler<'_> {
    fn position(&self, vertex: usize) -> Point {
        self.cdt.vertex(FixedVertexHandle::from_index(vertex)).position().into()
    }

    fn corners(&self, face: Face) -> [usize; 3] {
        self.cdt.face(face).vertices().map(|vertex| vertex.index())
    }

    /// The faces to be filled, each with its region. If a chord has cut off something that its
    /// curve goes around, the regions contradict each other, and the segments in doubt are returned.
    fn faces(&self) -> Result<Vec<(Face, usize)>, Vec<usize>> {
        let (mut faces, mut seen) = (Vec::new(), vec![false; self.cdt.num_all_faces()]);
        let sides =
            self.segments.iter().enumerate().flat_map(|(index, Segment { ends, sides })| {
                [(index, *ends, sides[0]), (index, [ends[1], ends[0]], sides[1])]
            });
        for (first, ends, region) in sides {
            let (Some(region), [from, to]) = (region, ends.map(FixedVertexHandle::from_index))
            else {
                continue;
            };
            let face = self.cdt.get_edge_from_neighbors(from, to).and_then(|e| e.face().as_inner());
            let (mut open, mut border, mut sound) =
                (vec![face.ok_or(vec![first])?], Vec::new(), true);
            while let Some(face) = open.pop() {
                if std::mem::replace(&mut seen[face.index()], true) {
                    continue;
                }
                faces.push((face.fix(), region));
                for edge in face.adjacent_edges() {
                    if let Some(&index) = self.by_ends.get(&key(edge.from().fix(), edge.to().fix()))
                    {
                        let Segment { ends, sides } = &self.segments[index];
                        sound &= sides[usize::from(ends[0] != edge.from().index())] == Some(region);
                        border.push(index);
                    } else if let Some(beyond) = edge.rev().face().as_inner() {
                        open.push(beyond);
                    } else {
                        sound = false;
                    }
                }
            }
            if !sound {
                return Err(border);
            }
        }
        Ok(faces)
    }

    /// The apex of a slender triangle that lies between two segments, or shares a quadrilateral
    /// between two with another.
    fn apex(&self, face: Face) -> Option<usize> {
        // The apex, and the long edges that are no segments.
        let slender = |face: Face| {
            let edges = self.cdt.face(face).adjacent_edges().into_iter();
            let base = edges.min_by(|a, b| a.length_2().total_cmp(&b.length_2()))?;
            let [a, b, apex] = [base.from(), base.to(), base.next().to()].map(|v| v.index());
            let free = [base.next(), base.prev()].map(|e| (!e.is_constraint_edge()).then_some(e));
            is_slender(self.position(a), self.position(b), self.position(apex))
                .then_some((apex, free))
        };
        match slender(face)? {
            (apex, [None, None]) => Some(apex),
            (apex, [Some(diagonal), None] | [None, Some(diagonal)]) => {
                let (other, free) = slender(diagonal.rev().face().as_inner()?.fix())?;
                let mut free = free.into_iter().flatten();
                let pairs = free.next() == Some(diagonal.rev()) && free.next().is_none();
                (pairs && other != apex).then_some(apex)
            }
            _ => None,
        }
    }

    fn shape(&self, face: Face) -> Shape {
        let handle = self.cdt.face(face);
        let edges = handle.adjacent_edges();
        let shortest = edges.into_iter().min_by(|a, b| a.length_2().total_cmp(&b.length_2()));
        let shortest = shortest.unwrap_or(edges[0]);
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
        let skinniness = if is_tip { 0.0 } else { radius / base };
        let (from_a, from_b) = (distance(a, c), distance(b, c));
        let widest_angle = if from_a > from_b { angle(a, b, c) } else { angle(c, a, b) };
        Shape { corners: [a, b, c], skinniness, widest_angle, longest: from_a.max(from_b), remedy }
    }

    /// The point that halves the angle of a triangle in a fan, if that is too wide for its rings.
    fn bisector(&self, corners: [usize; 3]) -> Option<Point> {
        let first = corners.iter().position(|&corner| self.tips.get(corner) == Some(&true))?;
        let [tip, a, b] = [0, 1, 2].map(|step| self.position(corners[(first + step) % 3]));
        let (lengths, opening) = ([a, b].map(|end| distance(tip, end)), angle(a, tip, b));
        let scale = (lengths[0] * lengths[1]).sqrt() / (2.0 * (opening / 2.0).cos());
        let along = |i: usize| (a[i] - tip[i]) / lengths[0] + (b[i] - tip[i]) / lengths[1];
        (opening > WIDEST_IN_FAN).then(|| [0, 1].map(|i| tip[i] + scale * along(i)))
    }

    /// The longest edge that is wanted for a triangle.
    fn size(&self, [a, b, c]: [Point; 3], region: usize) -> f64 {
        let sides = [[a, b], [b, c], [c, a]];
        let gap = |point: Point| match sides.iter().all(|&[p, q]| orientation(p, q, point) >= 0.0) {
            true => 0.0,
            false => sides.iter().map(|&[p, q]| to_segment(point, p, q)).fold(f64::MAX, f64::min),
        };
        let near = self.spots.iter().filter(|spot| distance(spot.0, a) < 4.0 * distance(a, c));
        let centre = [0, 1].map(|i| (a[i] + b[i] + c[i]) / 3.0);
        near.map(|&(at, size)| size + self.resolution.grading * gap(at))
            .fold(self.sizing.at(centre, region), f64::min)
    }

    /// The segments that `point`, inserted from `face`, would come too close to or lie behind.
    fn blockers(&self, face: Face, point: Point) -> Vec<usize> {
        let (mut cavity, mut blockers, mut next) = (vec![face], Vec::new(), 0);
        while let Some(&face) = cavity.get(next) {
            for edge in self.cdt.face(face).adjacent_edges() {
                let (a, b) = (self.position(edge.from().index()), self.position(edge.to().index()));
                if edge.is_constraint_edge() {
                    if orientation(a, b, point) <= 0.0 || angle(a, point, b) > ENCROACHING {
                        blockers.extend(self.by_ends.get(&key(edge.from().fix(), edge.to().fix())));
                    }
                } else if let Some(beyond) = edge.rev().face().as_inner() {
                    let (centre, square) = beyond.circumcircle();
                    let is_within = distance(centre.into(), point).powi(2) < square;
                    if is_within && !cavity.contains(&beyond.fix()) {
                        cavity.push(beyond.fix());
                    }
                }
            }
            next += 1;
        }
        blockers
    }

    fn refine(&mut self, faces: Vec<(Face, usize)>) -> Result<(), Error> {
        let mut queue: VecDeque<_> =
            faces.into_iter().map(|(face, region)| (face, self.corners(face), region)).collect();
        while let Some((face, corners, region)) = queue.pop_front() {
            if self.corners(face) != corners {
                continue;
            }
            let (shape, bisector) = (self.shape(face), self.bisector(corners));
            let remedy = bisector.unwrap_or(shape.remedy);
            let poor = bisector.is_some()
                || shape.skinniness > POOR[0]
                || shape.widest_angle > POOR[1]
                || shape.longest > 1.3 * self.size(shape.corners, region);
            if !poor
                || self.shafts.spans(shape.corners)
                || self.apex(face).is_some()
                || !self.blockers(face, remedy).is_empty()
            {
                continue;
            }
            let before = self.cdt.num_vertices();
            let point = mitigate_underflow(remedy.into());
            let hint = FixedVertexHandle::from_index(corners[0]);
            let vertex = self.cdt.insert_with_hint(point, hint).map_err(|_| Error::Unmeshable)?;
            if 2 * before > MOST_TRIANGLES {
                return Err(Error::TooFine(MOST_TRIANGLES));
            }
            if self.cdt.num_vertices() > before {
                let around =
                    self.cdt.vertex(vertex).out_edges().filter_map(|edge| edge.face().as_inner());
                queue.extend(around.map(|face| (face.fix(), self.corners(face.fix()), region)));
            }
        }
        Ok(())
    }

    fn finish(&self) -> Result<Filled, Error> {
        let vertices = (0..self.cdt.num_vertices()).map(|vertex| self.position(vertex));
        let mut filled = Filled { vertices: vertices.collect(), ..Filled::default() };
        let length = |&index: &usize| {
            let [a, b] = self.segments[index].ends;
            distance(self.position(a), self.position(b))
        };
        for (face, region) in self.faces().map_err(|_| Error::Unmeshable)? {
            let (shape, corners) = (self.shape(face), self.corners(face));
            let is_tall = self.shafts.spans(shape.corners);
            let apex = self.apex(face).filter(|_| !is_tall);
            // Deep in a cusp or a hairline crack no number of splits would help, and the field
            // there is zero or constant across it.
            let in_crack = shape.skinniness > 20.0 && shape.longest < 0.02 * self.resolution.size;
            let bad = shape.skinniness > BAD[0] || shape.widest_angle > BAD[1];
            if bad && !is_tall && !in_crack && apex.is_none() {
                let blockers = self.blockers(face, shape.remedy).into_iter();
                filled.blocking.extend(blockers.max_by(|a, b| length(a).total_cmp(&length(b))));
            }
            filled.triangles.push(corners);
            filled.regions.push(region);
            filled.apexes.push((0..3).find(|&i| Some(corners[usize::from(i)]) == apex));
        }
        Ok(filled)
    }
}
