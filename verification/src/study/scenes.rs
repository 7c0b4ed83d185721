//! Seeded random scenes of every kind that the solver claims.

use blochscat::{Boundary, Complex64, Defect, Join, Point, Scene, Source, Surface};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

type Height = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// A random scene.
pub struct Case {
    /// The scene, with its tolerance set.
    pub scene: Scene,
    /// That tolerance.
    pub tolerance: f64,
    /// `soft`, `hard` or `impedance`.
    pub wall: &'static str,
    /// Its kinds of surface, defects and sources, and its kΛ.
    pub description: String,
    /// A height for the top that differs from the solver's own choice.
    pub other_top: f64,
}

/// Draws in units of the period, and scales by `unit` at the end.
struct Draw {
    random: fastrand::Rng,
    unit: f64,
    /// The wall's height, with the defects so far.
    height: Height,
    words: Vec<String>,
}

fn polyline(points: &[Point], x: f64) -> f64 {
    let index = points.partition_point(|point| point[0] <= x).clamp(1, points.len() - 1);
    let (a, b) = (points[index - 1], points[index]);
    if a[0] == b[0] { b[1] } else { a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]) }
}

impl Draw {
    fn between(&mut self, from: f64, to: f64) -> f64 {
        from + (to - from) * self.random.f64()
    }

    fn decades(&mut self, from: f64, to: f64) -> f64 {
        self.between(from.ln(), to.ln()).exp()
    }

    fn signed(&mut self, value: f64) -> f64 {
        if self.random.bool() { value } else { -value }
    }

    fn choose(&mut self, words: &[&'static str]) -> &'static str {
        let word = words[self.random.usize(..words.len())];
        self.words.push(word.to_owned());
        word
    }

    fn scaled(&self, points: &[Point]) -> Vec<Point> {
        points.iter().map(|point| point.map(|v| v * self.unit)).collect()
    }

    fn surface(&mut self) -> Surface {
        let (level, unit) = (self.between(-1.0, 1.0), self.unit);
        let (depth, at) = (self.decades(0.03, 0.7), self.between(0.15, 0.85));
        let others = ["sampled", "lamellar", "deep", "blazed", "trapezoid", "polyline"];
        let floor = -1.0 - 2.0 * depth;
        let points = match self.choose(&[&["sines"; 3][..], &others].concat()) {
            kind @ ("sines" | "sampled") => {
                let orders = (1..=self.random.i32(1..4)).map(f64::from);
                let terms = Vec::from_iter(
                    orders.map(|n| (n, self.between(0.0, 0.5), self.between(0.0, TAU))),
                );
                let height: Height = Arc::new(move |x| {
                    let term = |(n, a, phase): &(f64, f64, f64)| {
                        depth * a / n * (TAU * n * x + phase).cos()
                    };
                    level + terms.iter().map(term).sum::<f64>()
                });
                self.height = height.clone();
                if kind == "sines" {
                    return Surface::height(move |x| unit * height(x / unit));
                }
                let samples = (0..=1000).map(|i| f64::from(i) / 1000.0).map(|x| [x, height(x)]);
                return Surface::points(self.scaled(&Vec::from_iter(samples)), Join::Spline);
            }
            "lamellar" => vec![[0.0, 0.0], [0.0, depth], [at, depth], [at, 0.0], [1.0, 0.0]],
            "deep" => vec![[0.0, 0.0], [at, 0.0], [at, floor], [1.0, floor], [1.0, 0.0]],
            "blazed" => {
                vec![[0.0, 0.0], [if self.random.bool() { 1.0 } else { at }, depth], [1.0, 0.0]]
            }
            "trapezoid" => {
                vec![[0.0, 0.0], [0.3 * at, depth], [0.8 * at, depth], [at, 0.0], [1.0, 0.0]]
            }
            _ => {
                let inner = (1..6).map(|i| {
                    let x = (f64::from(i) + self.between(-0.4, 0.4)) / 6.0;
                    [x, self.between(-0.5, 0.5) * depth]
                });
                [[0.0, 0.0]].into_iter().chain(inner).chain([[1.0, 0.0]]).collect()
            }
        };
        let points: Vec<Point> = points.into_iter().map(|[x, y]| [x, y + level]).collect();
        let surface = Surface::points(self.scaled(&points), Join::Straight);
        self.height = Arc::new(move |x| polyline(&points, x.rem_euclid(1.0)));
        surface
    }

    fn defect(&mut self, centre: f64) -> Defect {
        let (half, unit, old) = (self.decades(0.05, 1.2), self.unit, self.height.clone());
        let (from, to, size) =
            (centre - half, centre + half, self.between(0.1, 1.0) * half.min(0.3));
        let size = self.signed(size);
        let kinds = ["bump", "quartic", "cosine", "parabola", "ellipse", "pit", "notch"];
        let shape: fn(f64) -> f64 = match self.choose(&kinds) {
            "bump" => |t| (1.0 + 1.0 / (t * t - 1.0)).exp(),
            "quartic" => |t| (1.0 - t * t).powi(4),
            "cosine" => |t| (PI * t / 2.0).cos().powi(2),
            "parabola" => |t| 1.0 - t * t,
            "ellipse" => |t| (1.0 - t * t).sqrt(),
            kind => {
                let (a, b) = ([from, old(from)], [to, old(to)]);
                let floor = a[1].min(b[1]) - size.abs();
                let points = match kind {
                    "pit" => vec![a, [from, floor], [to, floor], b],
                    _ => vec![a, [centre, (a[1] + b[1]) / 2.0 + size], b],
                };
                let defect = Defect::path(self.scaled(&points), Join::Straight);
                let height =
                    move |x| if from < x && x < to { polyline(&points, x) } else { old(x) };
                self.height = Arc::new(height);
                return defect;
            }
        };
        let offset = move |x: f64| {
            if (x - centre).abs() < half { size * shape((x - centre) / half) } else { 0.0 }
        };
        self.height = Arc::new(move |x| old(x) + offset(x));
        Defect::offset(from * unit, to * unit, move |x| unit * offset(x / unit))
    }

    /// A point near the wall, high up, or far along the surface.
    fn point(&mut self, far: f64) -> Point {
        let x = if self.random.u8(..7) == 0 {
            self.between(-far, far)
        } else {
            self.between(-1.5, 1.5)
        };
        let rise = match self.random.u8(..6) {
            0 => self.decades(1e-3, 0.05),
            1 => self.decades(1.0, 8.0),
            _ => self.between(0.05, 0.9),
        };
        [x, (self.height)(x) + rise].map(|v| v * self.unit)
    }

    /// A source, and sin θ if it is a plane wave.
    fn source(&mut self, wavenumber: f64) -> (Source, Option<f64>) {
        let kinds = ["point", "point", "point", "plane", "plane", "grazing", "beam", "herglotz"];
        let angle = match self.choose(&kinds) {
            "point" => return (Source::point(self.point(50.0)), None),
            "plane" => self.between(-80.0, 80.0),
            "grazing" => 90.0 - self.decades(0.01, 5.0),
            "beam" => {
                let angle = self.between(-50.0, 50.0);
                let waist = self.decades(1.5, 12.0) / wavenumber * self.unit;
                return (
                    Source::beam(angle, waist, [self.between(-1.0, 1.0) * self.unit, 0.0]),
                    None,
                );
            }
            _ => {
                let (power, tilt) = (self.random.i32(0..3), self.between(-3.0, 3.0));
                let density = move |t: f64| t.cos().powi(power) * (1.0 + 0.5 * (tilt * t).sin());
                return (Source::herglotz(density), None);
            }
        };
        let angle = self.signed(angle);
        (Source::plane(angle), Some(angle.to_radians().sin()))
    }

    /// `wavenumber`, or for a third of the scenes an anomaly near it, or just beside that.
    fn near_anomaly(&mut self, wavenumber: f64, sine: Option<f64>) -> f64 {
        let step = sine.map_or(PI, |sine| TAU / (1.0 + sine.abs()));
        let anomaly = step * (wavenumber / step).round().max(1.0);
        match self.choose(&["", "", "", "", "on-anomaly", "beside-anomaly"]) {
            "" => wavenumber,
            "on-anomaly" => anomaly,
            _ => {
                let distance = self.decades(1e-12, 1e-2);
                anomaly * (1.0 + self.signed(distance))
            }
        }
    }
}

impl Case {
    /// The scene with this `seed`.
    pub fn new(seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        let mut draw = Draw { random, unit: 1.0, height: Arc::new(|_| 0.0), words: Vec::new() };
        draw.unit = draw.decades(1e-7, 1e3);
        let surface = draw.surface();
        let wall = draw.choose(&["soft", "soft", "hard", "hard", "impedance", "impedance"]);
        let boundary = match wall {
            "soft" => Boundary::Soft,
            "hard" => Boundary::Hard,
            _ => {
                let loss = if draw.choose(&["lossy", "lossy", "reactive"]) == "lossy" {
                    draw.decades(1e-3, 3.0)
                } else {
                    0.0
                };
                Boundary::Impedance(Complex64::new(loss, draw.between(-1.0, 1.0)))
            }
        };
        let first = draw.between(-1.0, 1.0);
        let centres = [first, first + draw.decades(2.5, 100.0)];
        let count = [0, 1, 1, 1, 2][draw.random.usize(..5)];
        let defects: Vec<Defect> =
            centres[..count].iter().map(|&centre| draw.defect(centre)).collect();
        let wavenumber = match draw.random.u8(..12) {
            0 => draw.decades(0.05, 0.5),
            1 => draw.decades(20.0, 100.0),
            _ => draw.decades(0.5, 20.0),
        };
        let (sources, sines): (Vec<_>, Vec<_>) =
            (0..draw.random.u8(1..3)).map(|_| draw.source(wavenumber)).unzip();
        let wavenumber = draw.near_anomaly(wavenumber, sines[0]);
        let probes: Vec<Point> = (0..draw.random.u8(1..6)).map(|_| draw.point(300.0)).collect();
        let angles: Vec<f64> =
            (0..draw.random.u8(0..5)).map(|_| draw.between(-85.0, 85.0)).collect();
        let tolerance = 10f64.powi(-draw.random.i32(2..12));
        let crest = (0..4000)
            .flat_map(|i| centres.map(|centre| (draw.height)(centre - 2.0 + f64::from(i) / 1000.0)))
            .fold(f64::MIN, f64::max);

        let scene = Scene::new(draw.unit, wavenumber / draw.unit, surface)
            .boundary(boundary)
            .sources(sources);
        draw.words.retain(|word| !word.is_empty());
        let scene = defects.into_iter().fold(scene, Scene::defect).probes(probes).far_field(angles);
        let description = format!("{} kL={wavenumber:.3}", draw.words.join(" "));
        let other_top = (crest + 0.02 + 0.26f64.min(2.0 / wavenumber)) * draw.unit;
        Self { scene: scene.tolerance(tolerance), tolerance, wall, description, other_top }
    }
}
