//! The power Im ∫ ū a ∂u/∂n across a straight line, by a Gauss rule in each element or layer.

use crate::{Fields, Source};
use blochscat_coupled::Error;
use blochscat_incident::Descending;
use blochscat_legendre::gauss;
use blochscat_mesh::{Point, distance};

/// Gauss points on a piece beyond the meshes, and the radians that a wave may turn along it. The
/// flux turns twice as fast, and the rule then leaves less than 1e-16.
const BEYOND: (usize, f64) = (16, 6.0);

impl Fields<'_> {
    /// For each source: the power that crosses the line from `a` to `b` towards its left, and the
    /// integral of |u| |a ∂u/∂n| along it, against which that power's rounding must be measured.
    /// No point source may lie on the line.
    pub fn flux(&self, [a, b]: [Point; 2]) -> Result<Vec<[f64; 2]>, Error> {
        let (length, at) =
            (distance(a, b), |share: f64| [0, 1].map(|i| a[i] + share * (b[i] - a[i])));
        let normal = [(a[1] - b[1]) / length, (b[0] - a[0]) / length];
        let breaks = self.breaks(a, b);
        let mut open: Vec<[f64; 2]> = breaks.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        let (mut points, mut weights) = (Vec::new(), Vec::new());
        while let Some([from, to]) = open.pop() {
            let (middle, half) = ((from + to) / 2.0, (to - from) / 2.0);
            let Some((count, longest)) = self.rule_at(at(middle)) else { continue };
            if 2.0 * half * length > longest && half > 1e-12 {
                open.extend([[from, middle], [middle, to]]);
                continue;
            }
            for &(t, weight) in gauss(count).iter() {
                points.push(at(middle + half * t));
                weights.push(weight * half * length);
            }
        }
        let (values, m) = (self.states(&points)?, self.grating.period.cell.components());
        let of_source = |source: usize| {
            let states = values.col(source).as_chunks().0.iter().enumerate();
            let terms = states
                .map(|(i, [u, x, y])| u.conj() * (x * normal[0] + y * normal[1]) * weights[i / m]);
            terms.fold([0.0; 2], |[power, size], term| [power + term.im, size + term.norm()])
        };
        Ok(self.all().into_iter().map(of_source).collect())
    }

    /// The shares of the way at which the line passes from one element or layer into the next.
    fn breaks(&self, a: Point, b: Point) -> Vec<f64> {
        let (period, mut breaks) = (&self.grating.period, vec![0.0, 1.0]);
        for end in &period.ends {
            let (from, to) = (end.depth(a[1]), end.depth(b[1]));
            let faces = end.stack.layers.iter().scan(0.0, |depth, layer| {
                *depth += layer.thickness;
                Some(*depth)
            });
            breaks.extend(faces.chain([0.0]).map(|depth| (depth - from) / (to - from)));
        }
        if period.ends.iter().all(|end| end.depth(a[1]).min(end.depth(b[1])) <= 0.0) {
            let mut cell = self.tile_at(a[0].min(b[0])).0;
            while cell <= self.grating.cell_of(a[0].max(b[0])) {
                let [a, b] = [a, b].map(|[x, y]| [x - cell as f64 * period.length(), y]);
                breaks.extend(self.rims.cell(cell).space().crossings(a, b));
                cell = self.rims.tile(cell).end;
            }
        }
        breaks.retain(|share| (0.0..=1.0).contains(share));
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|next, kept| *next - *kept < 1e-15);
        breaks
    }

    /// The Gauss points for a piece around `point`, and its greatest length; none inside a wall.
    fn rule_at(&self, point: Point) -> Option<(usize, f64)> {
        let period = &self.grating.period;
        let to_source = self.sources.iter().filter_map(|source| match source {
            Source::Point(emitter) => Some(distance(emitter.centre(), point) / 2.0),
            _ => None,
        });
        let longest = to_source.fold(f64::INFINITY, f64::min);
        if let Some(end) = self.grating.end_beyond(point[1]).map(|end| &period.ends[end]) {
            let indices =
                end.stack.layers.iter().map(|layer| layer.medium).chain(end.stack.behind.medium());
            let rates = indices.map(|medium| period.wavenumber() * medium.index.norm());
            let rate = rates.fold(end.reach.fastest.wavenumber(), f64::max);
            let fine = end.reach.gap + end.depth(point[1]);
            return Some((BEYOND.0, longest.min(BEYOND.1 / rate).min(fine)));
        }
        let (start, shift) = self.tile_at(point[0]);
        let space = self.rims.cell(start).space();
        let is_inside = space.locate([point[0] - shift, point[1]]).is_inside();
        is_inside.then_some((space.order() + 4, longest))
    }
}
