//! Finds a resonance from the field at real wavenumbers, with no help from the solver's estimate.
//!
//! Near a pole p the field at a probe is (a + bk)/(k − p), so three solves give p. A structure has
//! a *coupling* s ≤ 1, with Q ∝ 1/s². Its pole is found by a scan where it is broad, and is then
//! followed as s falls. Each solve starts on a level whose error is far below the line's width.

use super::super::best;
use super::structures::Structure;
use blochscat::{Complex64, Source};

/// The wavenumbers in the first scan.
const SCAN: u8 = 50;
/// Each step lowers the coupling by at most this factor.
const WEAKER: f64 = 4.0;

pub(super) fn quality(pole: Complex64) -> f64 {
    pole.re / (2.0 * pole.im.abs())
}

/// The pole of the Möbius function through three evenly spaced `values`, in steps from the middle.
fn pole_of([before, middle, after]: [Complex64; 3]) -> Complex64 {
    (after - before) / (after + before - 2.0 * middle)
}

impl Structure {
    /// What the mode shows in, on a level that places poles to the relative `accuracy`.
    fn signal(&self, coupling: f64, k: f64, accuracy: f64) -> Option<Complex64> {
        let (scene, angle) = (self.build)(coupling);
        let [x, y] = self.inside;
        let scene = scene.wavenumber(k).source(Source::plane(angle)).probes([[x, y], [-x, y]]);
        let scene = scene.tolerance(0.1).starting_digits(-accuracy.log10());
        let probes = best(&scene).ok()?.0.results.remove(0).probes;
        Some(if self.is_odd { probes[0].total - probes[1].total } else { probes[0].total })
    }

    /// The narrowest line in the window, at full coupling.
    fn scanned(&self) -> Option<Complex64> {
        let [from, to] = self.window;
        let step = (to - from) / f64::from(SCAN);
        let at = |index: u8| from + step * f64::from(index);
        let values: Vec<Complex64> =
            (0..=SCAN).map(|index| self.signal(1.0, at(index), 1e-3)).collect::<Option<_>>()?;
        let poles = values.windows(3).zip(1..).filter_map(|(three, index)| {
            let steps = pole_of([three[0], three[1], three[2]]);
            let strength = (three[0] + three[2] - 2.0 * three[1]).norm();
            (steps.re.abs() < 0.7 && steps.im < 0.0).then(|| (at(index) + step * steps, strength))
        });
        Some(poles.max_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }

    /// The pole near `guess`, which is off by about `reach`, once two rounds agree.
    fn refined(&self, coupling: f64, mut guess: Complex64, mut reach: f64) -> Option<Complex64> {
        for _ in 0..10 {
            let step = reach.max(guess.im.abs());
            let value = |steps: f64| {
                self.signal(coupling, guess.re + steps * step, guess.im.abs() / guess.re)
            };
            let pole = guess.re + step * pole_of([value(-1.0)?, value(0.0)?, value(1.0)?]);
            (reach, guess) = ((pole - guess).norm(), pole);
            if !(self.window[0]..self.window[1]).contains(&pole.re) {
                return None;
            }
            if reach < 0.2 * pole.im.abs() && step < 3.0 * pole.im.abs() {
                return Some(pole);
            }
        }
        None
    }

    /// A coupling at which Q is within a factor 2 of `wanted`, and the pole there.
    pub fn tuned(&self, wanted: f64) -> Option<(f64, Complex64)> {
        let (mut coupling, start) = (1.0, self.scanned()?);
        let mut pole = self.refined(coupling, start, start.im.abs())?;
        // The pole's shift is also in proportion to s², once s is small.
        let mut rate = None;
        while quality(pole) < wanted / 2.0 {
            let limit = if rate.is_some() { WEAKER } else { WEAKER.sqrt() };
            let next = coupling / (wanted / quality(pole)).sqrt().min(limit);
            let change = next * next - coupling * coupling;
            let shift = rate.unwrap_or(0.0) * change;
            let guess = Complex64::new(pole.re + shift, pole.im * (next / coupling).powi(2));
            let found = self.refined(next, guess, if rate.is_some() { 0.0 } else { -pole.im })?;
            if quality(found) < 1.2 * quality(pole) {
                return None;
            }
            (coupling, pole, rate) = (next, found, Some((found.re - pole.re) / change));
        }
        (quality(pole) < 2.0 * wanted).then_some((coupling, pole))
    }
}
