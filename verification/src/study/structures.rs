//! Seeded random scenes of the kinds that people make: wafers, plasmons, lossy films, slides, deep
//! and fine gratings, mirrors, rows of pillars and gratings for X-rays. The wavelength is 1.

use super::Case;
use blochscat::{
    Back, Complex64, Defect, Error, Inclusion, Join, Layer, Material, Part, Polarisation, Scene,
    Shape, Source, Surface, Towards,
};
use std::f64::consts::TAU;

const KINDS: [&str; 8] =
    ["wafer", "plasmon", "lossy film", "slide", "deep", "mirror", "pillars", "X-rays"];

struct Draw(fastrand::Rng);

impl Draw {
    fn between(&mut self, from: f64, to: f64) -> f64 {
        from + (to - from) * self.0.f64()
    }

    fn clear(&mut self, from: f64, to: f64) -> Material {
        Material::index(self.between(from, to))
    }

    /// Drude's model, near gold in the red.
    fn metal(&mut self) -> Material {
        let (plasma, damping) = (self.between(4.0, 7.0), self.between(0.02, 0.1));
        Material::dispersive_permittivity(move |l| {
            1.0 - plasma * plasma * l * l / Complex64::new(1.0, damping * l)
        })
    }

    /// Cauchy's formula, with this `loss`.
    fn glass(&mut self, from: f64, to: f64, loss: f64) -> Material {
        let base = self.between(from, to);
        Material::dispersive(0.5..=2.0, move |l| Complex64::new(base + 0.01 / (l * l), loss))
    }

    fn particle(&mut self, base: f64) -> Defect {
        let radius = self.between(0.05, 0.2);
        let centre = [self.between(-0.5, 0.5), base + radius + self.between(0.01, 0.1)];
        Defect::shape(Shape::circle(centre, radius), self.clear(1.3, 2.5))
    }

    /// Two of the fundamental mode, a point source at this `height`, and a beam.
    fn feeds(&mut self, height: f64) -> Vec<Source> {
        let mut all = vec![
            Source::fundamental(if self.0.bool() { Towards::PlusX } else { Towards::MinusX }),
            Source::point([self.between(-2.0, -1.0), height]),
            Source::beam(
                self.between(-30.0, 30.0),
                self.between(1.0, 3.0),
                [self.between(-1.0, 1.0), 0.0],
            ),
        ];
        all.remove(self.0.usize(..3));
        all
    }

    /// In a third of the scenes, shallow teeth on a top at this `height`.
    fn perhaps_teeth(&mut self, scene: Scene, height: f64, material: Material) -> Scene {
        let (period, depth) = (self.between(0.3, 0.7), self.between(0.01, 0.04));
        let tooth =
            Shape::rectangle([0.0, period * self.between(0.3, 0.7)], [height - depth, height]);
        if self.0.u8(..3) == 0 {
            scene.period(period).inclusion(Inclusion::new(tooth, material))
        } else {
            scene
        }
    }

    /// The scene of this `kind`, and its highest y.
    fn scene(&mut self, kind: &str, scene: Scene) -> (Scene, f64) {
        let (scene, plane) =
            (scene.surface(Surface::flat(0.0)), Source::plane(self.between(-60.0, 60.0)));
        match kind {
            "wafer" => {
                let (oxide, core, silicon) =
                    (self.between(0.3, 1.5), self.between(0.15, 0.25), Material::index(3.476));
                let (top, etch) = (oxide + core, self.between(0.02, 0.08));
                let layers = [
                    Layer::conformal(oxide, Material::index(1.444)),
                    Layer::conformal(core, silicon.clone()),
                ];
                let groove = Defect::shape(
                    Shape::rectangle([0.0, self.between(0.1, 0.25)], [top - etch, top]),
                    Material::index(1.0),
                );
                let groove = groove.repeat(self.0.usize(1..9), self.between(0.35, 0.5));
                (
                    scene
                        .substrate(silicon)
                        .repeat_layers(1, layers)
                        .defect(groove)
                        .sources(self.feeds(oxide + core / 2.0)),
                    top,
                )
            }
            "plasmon" => {
                let scene = scene
                    .polarisation(Polarisation::H)
                    .substrate(self.metal())
                    .defect(self.particle(0.0));
                let height = self.between(0.02, 0.3);
                (
                    self.perhaps_teeth(scene, 0.0, Material::index(1.0))
                        .sources(self.feeds(height)),
                    0.5,
                )
            }
            "lossy film" => {
                let (core, loss) = (self.between(0.25, 0.6), 10f64.powf(self.between(-9.0, -2.0)));
                let scene = scene
                    .substrate(self.clear(1.0, 1.5))
                    .layer(Layer::conformal(core, self.glass(1.9, 2.3, loss)));
                let coat = Layer::conformal(0.02, self.glass(1.4, 1.6, 0.02));
                let scene = if self.0.bool() { scene.layer(coat) } else { scene }
                    .defect(self.particle(core + 0.02));
                (
                    self.perhaps_teeth(scene, core, Material::index(1.0))
                        .sources(self.feeds(0.4 * core)),
                    core + 0.52,
                )
            }
            "slide" => {
                let (period, height, loss) = (
                    self.between(0.5, 2.5),
                    self.between(0.1, 0.6),
                    [0.0, 1e-6][self.0.usize(..2)],
                );
                let ridge = Shape::rectangle([0.0, period * self.between(0.2, 0.8)], [0.0, height]);
                let material = if self.0.bool() { self.metal() } else { self.glass(1.4, 2.5, 0.0) };
                let scene = scene
                    .period(period)
                    .substrate(self.glass(1.4, 1.8, loss))
                    .inclusion(Inclusion::new(ridge, material));
                let back = Back::new(10f64.powf(self.between(2.0, 5.0))).on(self.clear(1.0, 1.33));
                (scene.back(back).sources([plane.clone(), plane.from_below()]), height)
            }
            "deep" => {
                let (period, depth) = (self.between(0.02, 0.2), self.between(0.5, 3.0));
                let foot = period * self.between(0.15, 0.4);
                let head = foot * if self.0.bool() { 1.0 } else { self.between(0.1, 0.9) };
                let ridge =
                    Shape::polygon([[-foot, 0.0], [foot, 0.0], [head, depth], [-head, depth]]);
                let material =
                    if self.0.u8(..4) == 0 { self.metal() } else { self.clear(1.4, 2.5) };
                let scene = scene
                    .period(period)
                    .substrate(self.clear(1.4, 3.0))
                    .inclusion(Inclusion::new(ridge, material));
                let inside = self.0.bool().then(|| [period / 2.0, depth * self.between(0.1, 0.9)]);
                (scene.source(plane).probes(inside), depth)
            }
            "mirror" => {
                let (pairs, indices) =
                    (self.0.usize(5..30), [self.between(1.9, 2.4), self.between(1.35, 1.5)]);
                let top = pairs as f64 * (0.25 / indices[0] + 0.25 / indices[1]);
                let pair =
                    indices.map(|index| Layer::conformal(0.25 / index, Material::index(index)));
                let scene = scene
                    .substrate(self.clear(1.45, 1.55))
                    .repeat_layers(pairs, pair)
                    .defect(self.particle(top));
                let source = if self.0.bool() {
                    plane
                } else {
                    Source::point([self.between(1.0, 2.0), top + 0.2])
                };
                (
                    scene
                        .source(source)
                        .far_field([self.between(-60.0, 60.0)])
                        .probes([[2.5, top + 0.7]]),
                    top + 0.5,
                )
            }
            "pillars" => {
                let (height, pitch, glass) =
                    (self.between(1.0, 3.0), self.between(0.45, 0.65), self.clear(1.4, 1.7));
                let scene = (0..self.0.u8(3..20)).map(f64::from).fold(
                    scene.substrate(glass.clone()),
                    |scene, index| {
                        let half = pitch * self.between(0.05, 0.45);
                        let pillar = Shape::rectangle(
                            [index * pitch - half, index * pitch + half],
                            [0.0, height],
                        );
                        scene.defect(Defect::shape(pillar, glass.clone()))
                    },
                );
                (scene.source(plane.from_below()).probes([[2.0, height + 10.0]]), height)
            }
            _ => {
                let (period, depth) = (self.between(15.0, 60.0), self.between(1.0, 4.0));
                let crest = period * self.between(0.3, 0.9);
                let points = match self.0.bool() {
                    true => vec![[0.0, 0.0], [crest, depth], [period, 0.0]],
                    false => {
                        vec![[0.0, 0.0], [0.0, depth], [crest, depth], [crest, 0.0], [period, 0.0]]
                    }
                };
                let coat = Material::index(Complex64::new(
                    1.0 - self.between(1e-3, 3e-2),
                    self.between(1e-3, 1e-2),
                ));
                let scene = scene
                    .period(period)
                    .surface(Surface::points(points, Join::Straight))
                    .substrate(coat);
                (scene.source(Source::plane(self.between(75.0, 88.0))), depth)
            }
        }
    }
}

impl Case {
    /// The scene with this `seed`. Its `wall` is its kind of structure.
    pub fn structure(seed: u64) -> Self {
        let (mut draw, kind) = (
            Draw(fastrand::Rng::with_seed(seed ^ 0x5851_f42d_4c95_7f2d)),
            KINDS[seed as usize % KINDS.len()],
        );
        let field =
            if draw.0.bool() || kind == "plasmon" { Polarisation::H } else { Polarisation::E };
        let (scene, crest) = draw.scene(kind, Scene::open(TAU).polarisation(field));
        // Teeth may put the mode into a band gap.
        let lacks_mode = matches!(kind, "plasmon" | "lossy film")
            && matches!(
                scene.clone().tolerance(0.1).solve(),
                Err(Error::Invalid { part: Part::Source(_), .. })
            );
        let scene = if lacks_mode { scene.sources([Source::point([1.0, crest])]) } else { scene };
        let tolerance =
            10f64.powi(-draw.0.i32(2..if matches!(kind, "pillars" | "X-rays") { 6 } else { 8 }));
        let description = format!("{kind} {field:?}");
        Self {
            scene: scene.tolerance(tolerance),
            tolerance,
            wall: kind,
            description,
            other_top: crest + 0.31,
        }
    }
}
