//! Random searches for resonances. A list that claims to be whole must be the judge's, pole by pole.

mod exact;

pub use exact::{Disc, Slab};

use super::outcome::Outcome;
use blochscat::{
    Boundary, Complex64, Defect, Error, Inclusion, Join, Layer, Material, Polarisation, Resonances,
    Scene, Shape, Surface, Window,
};
use blochscat_linalg::largest;
use std::f64::consts::{PI, TAU};

/// A pole this near to the window's border, over k, may be listed or not.
const BORDER: f64 = 1e-3;

/// Beside defects, a search must reach its tolerance if it asks for no lower Q than this.
const NARROW: f64 = 100.0;

struct Draw(fastrand::Rng);

/// A scene, about where its resonances lie, and its closed form if it has one.
type Drawn = (Scene, f64, Option<Box<dyn Fn([f64; 2], f64) -> Vec<Complex64>>>);

impl Draw {
    fn between(&mut self, from: f64, to: f64) -> f64 {
        from + (to - from) * self.0.f64()
    }

    fn index(&mut self) -> Complex64 {
        Complex64::new(
            self.between(1.6, 3.6),
            if self.0.u8(..4) == 0 { self.between(0.0, 0.05) } else { 0.0 },
        )
    }

    /// At the zone's centre, beside it, at its edge, or anywhere.
    fn bloch(&mut self) -> f64 {
        [0.0, self.between(0.0, 0.03), PI, self.between(-4.0, 4.0)][self.0.usize(..4)]
    }

    fn rod(&mut self, y: f64) -> Shape {
        let [a, b] = [0; 2].map(|_| self.between(0.15, 0.35));
        if self.0.bool() {
            Shape::circle([0.0, y], a)
        } else {
            Shape::rectangle([-a, a], [y - b, y + b])
        }
    }

    fn structure(&mut self, kind: &str, polarisation: Polarisation) -> Drawn {
        let (index, open) = (self.index(), Scene::open(1.0).polarisation(polarisation));
        let on_glass = open.clone().surface(Surface::flat(0.0)).substrate(Material::index(1.45));
        let scene = match kind {
            "disc" => {
                let disc = Disc { index, polarisation };
                return (
                    disc.scene(),
                    self.between(2.0, 7.0) / index.re,
                    Some(Box::new(move |range, q| disc.resonances(range, q))),
                );
            }
            "slab" => {
                let slab = Slab {
                    index,
                    substrate: self.between(1.0, 1.5),
                    polarisation,
                    bloch: self.between(0.0, 9.0),
                };
                return (
                    slab.scene(),
                    self.between(2.0, 9.0),
                    Some(Box::new(move |range, q| slab.resonances(range, q))),
                );
            }
            "rods" => {
                let scene = if self.0.bool() { on_glass } else { open };
                scene
                    .period(1.0)
                    .inclusion(Inclusion::new(self.rod(0.4), Material::index(index)))
                    .bloch(self.bloch())
            }
            "metal" => {
                let (depth, plasma, damping) =
                    (self.between(0.02, 0.15), self.between(25.0, 45.0), self.between(0.0, 0.5));
                let drude = move |wavelength: f64| {
                    1.0 - plasma * plasma
                        / (TAU / wavelength * Complex64::new(TAU / wavelength, damping))
                };
                let surface =
                    open.period(1.0).surface(Surface::height(move |x| depth * (TAU * x).cos()));
                let scene = surface
                    .substrate(Material::dispersive_permittivity(drude))
                    .polarisation(Polarisation::H);
                return (scene.bloch(self.bloch()), self.between(3.0, 7.0), None);
            }
            "grooves" => {
                let (half, depth) = (self.between(0.05, 0.3), self.between(0.3, 1.2));
                let points = [
                    [-0.5, 0.0],
                    [-half, 0.0],
                    [-half, -depth],
                    [half, -depth],
                    [half, 0.0],
                    [0.5, 0.0],
                ];
                Scene::new(1.0, 1.0, Surface::points(points, Join::Straight))
                    .boundary(Boundary::Hard)
                    .bloch(self.bloch())
            }
            "cavity" => {
                let (rod, radius) = (Material::index(index.re.max(2.5)), self.between(0.18, 0.3));
                let row = Inclusion::new(Shape::circle([0.0; 2], radius), rod.clone()).skip([0]);
                let flaw =
                    Defect::shape(Shape::circle([0.0; 2], radius * self.between(0.6, 1.4)), rod);
                return (
                    open.period(1.0).inclusion(row).defect(flaw),
                    self.between(1.5, 3.5),
                    None,
                );
            }
            _ => {
                let guide =
                    on_glass.layer(Layer::conformal(self.between(0.2, 0.6), Material::index(2.0)));
                let disc = Shape::circle([0.0, self.between(1.15, 1.4)], 0.5);
                return (
                    guide.defect(Defect::shape(disc, Material::index(index))),
                    self.between(5.0, 12.0) / index.re,
                    None,
                );
            }
        };
        (scene, self.between(2.0, 7.0), None)
    }
}

/// The resonances or the best attempt at them, and why they fall short if they do.
pub fn best_resonances(
    scene: &Scene,
    window: Window,
) -> Result<(Resonances, Option<String>), Error> {
    match scene.resonances(window) {
        Err(Error::Unsettled { best, reason, .. }) => Ok((*best, Some(reason))),
        other => other.map(|found| (found, None)),
    }
}

/// The largest |δk/k| of what was `found` in the `window`; 1 for a pole too many or too few. The
/// `exact` ones may reach beyond it.
pub fn pole_error(found: &Resonances, mut exact: Vec<Complex64>, window: Window) -> f64 {
    let mut errors = Vec::new();
    for k in found.resonances.iter().map(|resonance| resonance.wavenumber) {
        exact.sort_by(|a, b| (b - k).norm().total_cmp(&(a - k).norm()));
        errors.push(exact.pop().map_or(1.0, |nearest| (nearest / k - 1.0).norm()));
    }
    let [from, to] = window.range();
    let is_inside = |k: &Complex64| {
        let margin = BORDER * k.re;
        (from + margin..to - margin).contains(&k.re)
            && margin - k.im < 0.5 * k.re / window.least_q()
    };
    largest(errors.into_iter().chain(exact.iter().any(is_inside).then_some(1.0)))
}

/// With no closed form, the judge is a tighter search of a wider window, with other meshes and samples.
pub(super) fn outcome(seed: u64) -> Outcome {
    let mut draw = Draw(fastrand::Rng::with_seed(seed ^ 0x706f_6c65));
    let kind = ["disc", "slab", "rods", "metal", "grooves", "cavity", "guide"][seed as usize % 7];
    let polarisation = [Polarisation::E, Polarisation::H][draw.0.usize(..2)];
    let (scene, middle, exact) = draw.structure(kind, polarisation);
    let (half, q) = (draw.between(0.03, 0.25), [3.0, 10.0, 10.0, 100.0][draw.0.usize(..4)]);
    let (range, tolerance) =
        ([1.0 - half, 1.0 + half].map(|share| share * middle), 10f64.powi(-draw.0.i32(3..=8)));
    let window = Window::wavenumbers(range[0], range[1]).q(q);
    let description =
        format!("{kind}, {polarisation:?}, k from {:.3} to {:.3}, Q from {q}", range[0], range[1]);
    // Defects are sampled on the real axis, which shows little of a broad pole among branch points.
    let required = q >= NARROW || !["cavity", "guide"].contains(&kind);
    let outcome = Outcome { required, ..Outcome::new(seed, kind, description, tolerance) };
    let (found, shortfall) = match best_resonances(&scene.clone().tolerance(tolerance), window) {
        Ok(found) => found,
        Err(error) => return outcome.failed(error),
    };
    // An empty list has the estimate 0, which no chart can show.
    let estimate = found.error_estimate.max(f64::EPSILON);
    let outcome = outcome.solved(estimate, shortfall);
    let (wider, lower) = ([0.98 * range[0], 1.02 * range[1]], 0.95 * q);
    let (exact, doubt) = match exact {
        Some(exact) => (exact(wider, lower), 0.0),
        None => {
            let judge = scene
                .tolerance((tolerance / 100.0).max(1e-9))
                .top(2.7)
                .memory(Outcome::JUDGE_MEMORY);
            let Ok((judged, _)) =
                best_resonances(&judge, Window::wavenumbers(wider[0], wider[1]).q(lower))
            else {
                return outcome;
            };
            (
                judged.resonances.iter().map(|resonance| resonance.wavenumber).collect(),
                judged.error_estimate,
            )
        }
    };
    Outcome { error: pole_error(&found, exact, window), doubt, ..outcome }
}
