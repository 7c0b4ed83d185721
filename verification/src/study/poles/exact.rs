//! Resonances that have a closed form. Only the search for zeros is shared with the solver.

use blochscat::{Complex64, Defect, Layer, Material, Polarisation, Scene, Shape, Surface};
use blochscat_contour::internal::zeros_within;
use complex_bessel::{besselj, hankel1};

const I: Complex64 = Complex64::I;

/// The zeros of `function` under the real `range`, down to a little below this `q`.
fn zeros(
    function: impl Fn(Complex64) -> Complex64 + Sync,
    [from, to]: [f64; 2],
    q: f64,
) -> Vec<Complex64> {
    let corners = [Complex64::new(from, -0.55 * to / q), Complex64::new(to, 1e-3 * to)];
    zeros_within(&|k| function(k).ln(), corners)
}

/// a, which multiplies the normal derivative.
fn stiffness(polarisation: Polarisation, index: Complex64) -> Complex64 {
    if polarisation == Polarisation::E { Complex64::ONE } else { index.powi(-2) }
}

/// A disc of radius 1 in free space.
#[derive(Debug, Clone, Copy)]
pub struct Disc {
    /// Its refractive index.
    pub index: Complex64,
    /// The field along its axis.
    pub polarisation: Polarisation,
}

impl Disc {
    /// Its scene.
    pub fn scene(self) -> Scene {
        let disc = Defect::shape(Shape::circle([0.0; 2], 1.0), Material::index(self.index));
        Scene::open(1.0).polarisation(self.polarisation).defect(disc)
    }

    /// Where an Jₘ′(nk) Hₘ(k) = Jₘ(nk) Hₘ′(k); twice, unless m = 0.
    pub fn resonances(self, range: [f64; 2], q: f64) -> Vec<Complex64> {
        let (n, a) = (self.index, stiffness(self.polarisation, self.index));
        let of_order = |m: f64| {
            let known = |value: Result<Complex64, _>| value.unwrap_or(f64::NAN.into());
            let gap = move |k: Complex64| {
                let [j, h] = [known(besselj(m, n * k)), known(hankel1(m, k))];
                let [next_j, next_h] = [known(besselj(m + 1.0, n * k)), known(hankel1(m + 1.0, k))];
                a * (m / k * j - n * next_j) * h - j * (m / k * h - next_h)
            };
            zeros(gap, range, q).repeat(if m == 0.0 { 1 } else { 2 })
        };
        (0..(n.re * range[1]) as u32 + 4).map(f64::from).flat_map(of_order).collect()
    }
}

/// A film of thickness 1 on a substrate, under vacuum.
#[derive(Debug, Clone, Copy)]
pub struct Slab {
    /// The film's index.
    pub index: Complex64,
    /// The substrate's.
    pub substrate: f64,
    /// The field that lies in the film's plane, across the wave.
    pub polarisation: Polarisation,
    /// The wavenumber along the film.
    pub bloch: f64,
}

impl Slab {
    /// Its scene.
    pub fn scene(self) -> Scene {
        let scene = Scene::open(1.0).polarisation(self.polarisation).surface(Surface::flat(0.0));
        let film = Layer::conformal(1.0, Material::index(self.index));
        scene.substrate(Material::index(self.substrate)).layer(film).bloch(self.bloch)
    }

    /// Where (p + r) cos γ = i (g + pr/g) sin γ, with p, r and g for aβ above, below and within.
    pub fn resonances(self, [from, to]: [f64; 2], q: f64) -> Vec<Complex64> {
        let (kappa, a) = (self.bloch, |n: Complex64| stiffness(self.polarisation, n));
        let lines = [kappa / self.substrate, kappa].into_iter().filter(|&k| from < k && k < to);
        let ends = Vec::from_iter([from].into_iter().chain(lines).chain([to]));
        let between = |&[low, high]: &[f64; 2]| {
            let gap = move |k: Complex64| {
                let [p, r] = [1.0, self.substrate].map(|n| match n * (low + high) / 2.0 > kappa {
                    true => a(n.into()) * (n * k - kappa).sqrt() * (n * k + kappa).sqrt(),
                    false => a(n.into()) * I * (kappa - n * k).sqrt() * (n * k + kappa).sqrt(),
                });
                let gamma = ((self.index * k).powi(2) - kappa * kappa).sqrt();
                let g = a(self.index) * gamma;
                (p + r) * gamma.cos() - I * (g + p * r / g) * gamma.sin()
            };
            zeros(gap, [low * (1.0 + 1e-9), high * (1.0 - 1e-9)], q)
        };
        ends.array_windows().filter(|[low, high]| low < high).flat_map(between).collect()
    }
}
