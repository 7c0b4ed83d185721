//! The division of the sides, the top and the bottom, which all cells share.

use super::division::Division;
use super::resolution::Resolution;
use crate::{Error, Point, Tiling, distance, invert};

const MOST_EDGES: usize = 3000;
/// The edges of the rim beside a probe, over those at the probe itself.
const BESIDE_PROBE: f64 = 2.5;

/// One of the lines that make the rim. The two sides are divided alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Line {
    Side,
    Top,
    Bottom,
}

/// An edge of the rim: its line, and its index there, upwards or from the left.
pub(super) type RimEdge = (Line, usize);

pub(super) struct Rim {
    pub period: f64,
    pub left: f64,
    /// For each [`Line`], its vertices' heights or their x in cell 0, each with the region that
    /// follows. The bottom has none if a wall closes the mesh.
    breaks: [Vec<(f64, usize)>; 3],
}

impl Rim {
    pub fn new(
        tiling: &Tiling,
        divisions: &[Division],
        bottom: Option<f64>,
        top: f64,
        resolution: &Resolution,
    ) -> Result<Self, Error> {
        let (left, period) = (tiling.left, tiling.period);
        let floor = bottom.or(tiling.crossings.first().map(|lowest| lowest.0));
        let floor = floor.filter(|&floor| floor < top).ok_or(Error::Unmeshable)?;
        let below = tiling.crossings.iter().take_while(|crossing| crossing.0 <= floor);
        let mut fixed = vec![(floor, below.last().map_or(tiling.lowest, |crossing| crossing.1))];
        fixed.extend(tiling.crossings.iter().filter(|(y, _)| floor < *y && *y < top));
        let [lowest, highest] = [fixed[0].1, fixed[fixed.len() - 1].1];
        fixed.push((top, highest));

        // Each seed is a point and the edge length there; lengths may grow away from it.
        let edges = divisions.iter().flat_map(Division::edges);
        let mut seeds: Vec<(Point, f64)> =
            edges.flat_map(|edge| edge.ends.map(|end| (end.at, edge.length))).collect();
        seeds.retain(|seed| seed.1 < resolution.size);
        let size = |seeds: &[(Point, f64)], [x, y]: Point, region: usize| {
            let grown = seeds.iter().map(|&(at, length)| {
                let across = (x - at[0]) - period * ((x - at[0]) / period).round();
                length + resolution.grading * distance([across, y], [0.0, at[1]])
            });
            grown.fold(divisions[0].sizing.at([x, y], region), f64::min)
        };
        let watches = || divisions.iter().map(|division| &division.watch);
        seeds.extend(watches().flat_map(|w| &w.spots).map(|&(at, size)| (at, BESIDE_PROBE * size)));
        // A source's own field is taken out on both sides of the nearest cut, but not beyond an end.
        let without_sources = seeds.len();
        seeds.extend(watches().flat_map(|watch| &watch.sources).map(|&source| (source, 0.0)));
        let mut breaks: [Vec<(f64, usize)>; 3] = Default::default();
        let mut corners = Vec::new();
        for (line, y, region) in [(Line::Top, Some(top), highest), (Line::Bottom, bottom, lowest)] {
            let Some(y) = y else { continue };
            let xs = divide(left, left + period, |x| size(&seeds, [x, y], region))?;
            corners.push(([left, y], (xs[1] - xs[0]).min(xs[xs.len() - 1] - xs[xs.len() - 2])));
            breaks[line as usize] = xs.into_iter().map(|x| (x, region)).collect();
        }
        seeds.truncate(without_sources);
        seeds.extend(corners);
        for (&(from, region), &(to, _)) in fixed.iter().zip(&fixed[1..]) {
            let ys = match resolution.is_open(region) {
                true => divide(from, to, |y| size(&seeds, [left, y], region))?,
                false => vec![from, to],
            };
            breaks[Line::Side as usize].extend(ys[..ys.len() - 1].iter().map(|&y| (y, region)));
        }
        breaks[Line::Side as usize].push((top, highest));
        Ok(Self { period, left, breaks })
    }

    /// The vertices along `line`, each with the region of the edge that it begins.
    pub fn breaks(&self, line: Line) -> &[(f64, usize)] {
        &self.breaks[line as usize]
    }

    pub fn split(&mut self, mut edges: Vec<RimEdge>) {
        edges.sort_unstable();
        edges.dedup();
        for (line, index) in edges.into_iter().rev() {
            let breaks = &mut self.breaks[line as usize];
            let (from, region) = breaks[index];
            breaks.insert(index + 1, ((from + breaks[index + 1].0) / 2.0, region));
        }
    }
}

/// Break points from `from` to `to` whose steps follow `size`.
fn divide(from: f64, to: f64, size: impl Fn(f64) -> f64) -> Result<Vec<f64>, Error> {
    // Each entry is the number of edges so far, and the position.
    let mut table = vec![(0.0, from)];
    let (mut edges, mut at) = (0.0, from);
    while at < to {
        if table.len() > 8 * MOST_EDGES {
            return Err(Error::TooFine(MOST_EDGES));
        }
        let local = size(at);
        let next = (at + local / 8.0).min(to);
        (edges, at) = (edges + (next - at) / local, next);
        table.push((edges, at));
    }
    let count = (edges - 1e-6).ceil().max(1.0);
    let inner = (1..count as usize).map(|i| invert(&table, edges * i as f64 / count));
    Ok([from].into_iter().chain(inner).chain([to]).collect())
}
