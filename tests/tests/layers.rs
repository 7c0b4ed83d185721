//! Flat layers and a lone cylinder, against their closed forms.

use blochscat::{
    Complex64, Defect, Layer, Material, Point, Polarisation, Scene, Shape, Source, Surface,
};
use blochscat_tests::{GOLD, POLARISATIONS, TOLERANCE, assert_close, assert_probes};
use std::f64::consts::{SQRT_2, TAU};

const I: Complex64 = Complex64::I;
const K: f64 = TAU;

/// The media from the bottom up, each with its top. The first top is y = 0, and air lies above all.
struct Stack(Vec<(f64, Complex64)>, Polarisation);

impl Stack {
    fn scene(&self) -> Scene {
        let scene = Scene::open(K).polarisation(self.1).surface(Surface::flat(0.0));
        let scene = scene.substrate(Material::index(self.0[0].1)).tolerance(TOLERANCE);
        self.0.windows(2).fold(scene, |scene, pair| {
            scene.layer(Layer::conformal(pair[1].0 - pair[0].0, Material::index(pair[1].1)))
        })
    }

    fn index(&self, y: f64) -> Complex64 {
        self.0.iter().find(|medium| y < medium.0).map_or(Complex64::ONE, |medium| medium.1)
    }

    /// The coefficient a and the vertical wavenumber at the height `y`.
    fn medium(&self, xi: Complex64, y: f64) -> (Complex64, Complex64) {
        let n = self.index(y);
        let a = if self.1 == Polarisation::H { (n * n).inv() } else { Complex64::ONE };
        (a, (K * K * n * n - xi * xi).sqrt())
    }

    /// (u, a u′) at `y` of the wave that leaves through the height `exit`, where it is 1.
    fn leaving(&self, xi: Complex64, exit: f64, y: f64) -> [Complex64; 2] {
        let mut stops: Vec<f64> = self.0.iter().map(|medium| medium.0).collect();
        stops.retain(|&stop| (stop - exit) * (stop - y) < 0.0);
        stops.extend([exit, y]);
        stops.sort_by(|a, b| (a - exit).abs().total_cmp(&(b - exit).abs()));
        let (a, beta) = self.medium(xi, exit);
        stops.windows(2).fold([Complex64::ONE, exit.signum() * I * beta * a], |[u, p], pair| {
            let (a, beta) = self.medium(xi, (pair[0] + pair[1]) / 2.0);
            let phase = beta * (pair[1] - pair[0]);
            [
                phase.cos() * u + phase.sin() * p / (a * beta),
                phase.cos() * p - a * beta * phase.sin() * u,
            ]
        })
    }

    fn plane_wave(&self, angle: f64, [x, y]: Point) -> Complex64 {
        let (xi, beta) = (K * angle.to_radians().sin(), K * angle.to_radians().cos());
        let [u, p] = self.leaving(xi.into(), -1.0, 2.0);
        let incoming = (u - p / (I * beta)) / 2.0 * Complex64::cis(2.0 * beta);
        self.leaving(xi.into(), -1.0, y)[0] / incoming * Complex64::cis(xi * x)
    }

    /// Sommerfeld's integral for a point source, and for dipoles along x and y. The path dips under
    /// the branch points and poles.
    fn sommerfeld(&self, source: Point, probe: Point) -> [Complex64; 3] {
        let (step, mut sum) = (0.02, [Complex64::ZERO; 3]);
        let exits = if probe[1] > source[1] { [-1.0, 1.5] } else { [1.5, -1.0] };
        for t in (-5000..=5000).map(|i| step * f64::from(i)) {
            let (xi, slope) = (t - I * t.tanh(), 1.0 - I / t.cosh().powi(2));
            let [u, p] = self.leaving(xi, exits[0], source[1]);
            let [v, q] = self.leaving(xi, exits[1], source[1]);
            let (a, wronskian) =
                (self.medium(xi, source[1]).0, (v * p - u * q) * exits[1].signum());
            let rest = self.leaving(xi, exits[1], probe[1])[0].fdiv(wronskian)
                * (I * xi * (probe[0] - source[0])).exp()
                * (slope * step / TAU);
            let unit = SQRT_2 / (K * self.index(source[1]));
            for (sum, factor) in sum.iter_mut().zip([a * u, -I * xi * a * u * unit, p * unit]) {
                *sum += factor * rest;
            }
        }
        sum
    }
}

fn glass(polarisation: Polarisation) -> Stack {
    Stack(vec![(0.0, 1.5.into())], polarisation)
}

#[test]
fn a_multilayer_has_its_closed_form_whether_meshed_or_not() {
    let probes = [[0.3, 1.0], [-2.0, 0.25], [0.1, 0.05], [7.0, -0.4]];
    for polarisation in POLARISATIONS {
        let media = vec![(0.0, 1.5.into()), (0.1, 2.3.into()), (0.12, GOLD), (0.4, 1.38.into())];
        let stack = Stack(media, polarisation);
        // A shape of the layer's own material changes nothing, but keeps the stack from being folded.
        let same = Defect::shape(Shape::circle([0.0, 0.26], 0.1), Material::index(1.38));
        for scene in [stack.scene(), stack.scene().defect(same)] {
            let solution = scene.source(Source::plane(35.0)).probes(probes).solve().unwrap();
            let exact = probes.map(|at| stack.plane_wave(35.0, at));
            assert_probes(&solution, 0, exact);
        }
    }
}

#[test]
fn glass_has_fresnel_s_reflection_brewster_s_angle_and_total_reflection() {
    let brewster = 1.5_f64.atan().to_degrees();
    let sources = [Source::plane(0.0), Source::plane(brewster), Source::plane(50.0).from_below()];
    for (polarisation, at_brewster) in POLARISATIONS.into_iter().zip([25.0 / 169.0, 0.0]) {
        let solution = glass(polarisation).scene().sources(sources.clone()).solve().unwrap();
        let [normal, oblique, inside] = &solution.results[..] else { unreachable!() };
        assert!(inside.orders.is_empty());
        let found = [&normal.orders, &normal.orders_below, &oblique.orders, &inside.orders_below];
        let found = found.map(|orders| orders[0].efficiency.into());
        let exact = [0.04, 0.96, at_brewster, 1.0].map(Into::into);
        assert_close(found, exact, solution.error_estimate);
    }
}

#[test]
fn point_sources_and_dipoles_have_sommerfeld_s_integral_over_a_metal_and_in_a_slab() {
    for polarisation in POLARISATIONS {
        let metal = Stack(vec![(0.0, GOLD)], polarisation);
        let slab = Stack(vec![(0.0, 1.45.into()), (0.5, 2.0.into())], polarisation);
        for (stack, at) in [(metal, [0.1, 0.4]), (slab, [0.0, 0.42])] {
            let probes = [[0.5, 1.0], [-3.0, 0.05], [1.0, -0.02]];
            let sources =
                [Source::point(at), Source::dipole(at, [1.0, 0.0]), Source::dipole(at, [0.0, 2.0])];
            let solution = stack.scene().sources(sources).probes(probes).solve().unwrap();
            let exact = probes.map(|probe| stack.sommerfeld(at, probe));
            for source in 0..3 {
                let exact = exact.map(|all| all[source]);
                assert_probes(&solution, source, exact);
            }
        }
    }
}

#[test]
fn a_lone_cylinder_has_its_series() {
    let (radius, index, probes) = (0.3, 2.0, [[0.5, 0.1], [-4.0, -2.0], [0.0, -0.35]]);
    let hankel = |m: i32, z: f64| Complex64::new(libm::jn(m, z), libm::yn(m, z));
    let with_slope = |m: i32, z: f64| (hankel(m, z), (hankel(m - 1, z) - hankel(m + 1, z)) / 2.0);
    for (polarisation, contrast) in POLARISATIONS.into_iter().zip([index, 1.0 / index]) {
        let coefficient = |m: i32| {
            let ((h, dh), (j, dj)) = (with_slope(m, K * radius), with_slope(m, K * index * radius));
            -(dh.re * j.re - contrast * dj.re * h.re) / (dh * j.re - contrast * dj.re * h)
        };
        let field = |[x, y]: Point| {
            let turn = |m: i32| I.powi(m) * (f64::from(m) * x.atan2(-y)).cos();
            let term = |m: i32| coefficient(m) * hankel(m, K * x.hypot(y)) * turn(m);
            Complex64::cis(-K * y) + (-25..=25).map(term).sum::<Complex64>()
        };
        let rod = Defect::shape(Shape::circle([0.0; 2], radius), Material::index(index));
        let scene = Scene::open(K).polarisation(polarisation).defect(rod).tolerance(TOLERANCE);
        let scene = scene.source(Source::plane(0.0)).probes(probes).far_field([0.0]);
        let solution = scene.solve().unwrap();
        assert_probes(&solution, 0, probes.map(field));
        let width = solution.results[0].scattering_width.unwrap();
        let exact = 4.0 / K * (-25..=25).map(|m| coefficient(m).norm_sqr()).sum::<f64>();
        assert_close([(width.above + width.below).into()], [exact.into()], solution.error_estimate);
    }
}
