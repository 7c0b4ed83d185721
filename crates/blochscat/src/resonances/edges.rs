//! The branch points that the modes of the perfect structure give to that with defects.
//!
//! A mode is a pole in α. It pinches the path where it meets its mirror image, at the zone's centre or
//! edge; where it meets another, as a band turns; and where it is cut off at a light line.

use super::band::Band;
use super::ringer::Ringer;
use super::{Resonances, Window};
use crate::level::Level;
use crate::{Complex64, Error};

/// The modes are counted at these shares of the way from one branch point to the next.
const SHARES: [f64; 6] = [0.002, 0.1, 0.35, 0.65, 0.9, 0.998];
/// A change in their number is located to this share of k.
pub(super) const LOCATED: f64 = 3e-7;

impl Band<'_> {
    /// The band edges, which are the perfect structure's resonances at the centre and the edge of
    /// the zone.
    pub fn edges(&self) -> Result<Vec<Complex64>, Error> {
        let (model, mut edges) = (self.model, Vec::new());
        let mut perfect = model.scene.clone().without_defects().pictures(false);
        (perfect.parameters, perfect.tolerance) =
            (Vec::new(), model.scene.tolerance.clamp(1e-8, 1e-5));
        let window =
            Window::wavenumbers(self.reach[0], self.reach[1]).q(0.5 / (1.5 * self.slope).min(1.0));
        // In flat layers nothing happens at the zone's edge.
        let repeats = !model.is_layered();
        for bloch in [0.0].into_iter().chain(repeats.then_some(model.scale / 2.0)) {
            let Resonances { resonances, .. } =
                match perfect.clone().bloch(bloch).resonances(window) {
                    Err(Error::Unsettled { best, .. }) => *best,
                    other => other?,
                };
            edges.extend(resonances.iter().map(|edge| edge.wavenumber));
        }
        Ok(edges)
    }

    /// Where the number of guided modes changes, besides at the ascending branch points that are `known`.
    pub fn cut_offs(&self, known: &[Complex64]) -> Result<Vec<Complex64>, Error> {
        let mesh = |[low, high]: [Level; 2]| {
            let level = if low.error() < 3.0 * LOCATED { low } else { high };
            Ok((level, self.mesher.discretise(level)?))
        };
        let (level, meshes) = Level::first_two(self.model, mesh)?;
        let (perfect, [from, to]) = (meshes.spaces.without_patches(), self.reach);
        let ringer =
            Ringer::new((self.model, &self.dispersion), (level, &perfect), 1, to, self.tracker);
        let counted = |k: f64| Ok::<_, Error>((k, ringer.grating(k.into())?.surface_waves().len()));
        let inside = known.iter().filter(|k| k.im == 0.0 && from < k.re && k.re < to).map(|k| k.re);
        let (ends, mut found) =
            (Vec::from_iter([from].into_iter().chain(inside).chain([to])), Vec::new());
        for &[from, to] in ends.array_windows() {
            // This mesh has the known ones in slightly other places.
            let clearance = (100.0 * level.error()).max(1e-5) * to;
            let places = SHARES.iter().map(|share| from + share * (to - from));
            let places = places.filter(|k| (k - from).min(to - k) > clearance);
            let counts = places.map(counted).collect::<Result<Vec<_>, _>>()?;
            let mut open = Vec::from_iter(counts.array_windows().copied());
            while let Some([low, high]) = open.pop() {
                let middle = low.0.midpoint(high.0);
                if low.1 != high.1 && high.0 - low.0 < LOCATED * middle {
                    found.push(middle.into());
                } else if low.1 != high.1 {
                    let middle = counted(middle)?;
                    open.extend([[low, middle], [middle, high]]);
                }
            }
        }
        Ok(found)
    }
}
