//! Draws the parts of a random scene with materials.

use blochscat::{
    Boundary, Complex64, Defect, Fill, Inclusion, Join, Layer, Material, Point, Polarisation,
    Scene, Shape, Source, Surface, Towards,
};
use std::f64::consts::TAU;

/// Lengths are in periods.
#[derive(Clone)]
pub(super) struct Draw {
    pub random: fastrand::Rng,
    pub round: bool,
    /// `E`, `H` or `fluid`.
    pub physics: &'static str,
    /// Whether the perfect grating is to guide waves: it then has no loss, and long waves.
    pub guides: bool,
    pub periodic: bool,
    /// Whether it has no defects.
    pub perfect: bool,
    /// Whether light comes at any azimuth, and whether it may meet crystals and graded materials.
    pub slanted: bool,
    pub general: bool,
    /// The highest y so far.
    pub crest: f64,
    pub words: Vec<&'static str>,
    /// How far the lengths and the materials are varied, and how many numbers have been so far.
    pub varied: [f64; 2],
    pub count: f64,
}

impl Draw {
    pub fn new(seed: u64, perfect: bool) -> Self {
        let mut random = fastrand::Rng::with_seed(seed ^ 0x9e37_79b9_7f4a_7c15);
        let physics = ["E", "E", "H", "H", "fluid"][random.usize(..5)];
        let (guides, periodic) = (random.u8(..5) == 0 && !perfect, random.u8(..5) > 0 || perfect);
        let (round, mut words) = (seed.is_multiple_of(3), vec![physics]);
        words.extend([if round { "round" } else { "" }, if periodic { "" } else { "no-period" }]);
        let (crest, varied, count) = (0.0, [0.0; 2], 0.0);
        Self {
            random,
            round,
            physics,
            guides,
            periodic,
            perfect,
            slanted: false,
            general: false,
            crest,
            words,
            varied,
            count,
        }
    }

    /// The wavelength, and the scene before anything is put into it.
    pub fn setting(&mut self) -> (f64, Scene) {
        let wavelength = match (self.guides, self.round) {
            (true, _) => self.stepped(3.5, 6.5, 0.5),
            (_, true) => self.pick(&[0.5, 0.75, 1.0, 1.5, 2.0]),
            _ => self.exactly(0.55, 2.5),
        };
        let scene = Scene::open(TAU / wavelength);
        let scene = match self.physics {
            "E" => scene.polarisation(Polarisation::E),
            "H" => scene.polarisation(Polarisation::H),
            _ => scene,
        };
        let scene = if self.periodic { scene.period(1.0) } else { scene };
        // Guided modes run at a slant too.
        let scene = if self.slanted {
            scene.along_grooves(self.stepped(0.0, 1.2, 0.5) * TAU / wavelength)
        } else {
            scene
        };
        let is_dry = self.choose(&["", "", "", "immersed"]).is_empty();
        (wavelength, if is_dry { scene } else { scene.cover(self.half_space()) })
    }

    pub fn exactly(&mut self, from: f64, to: f64) -> f64 {
        from + (to - from) * self.random.f64()
    }

    /// In a round scene, a multiple of `step`.
    pub fn stepped(&mut self, from: f64, to: f64, step: f64) -> f64 {
        let (value, steps) = (self.exactly(from, to), (1.0 / step).round());
        if self.round {
            (value * steps).round().clamp((from * steps).ceil(), (to * steps).floor()) / steps
        } else {
            value
        }
    }

    /// A factor near 1 for a length (0) or a material (1). Each varies at a rate of its own.
    fn factor(&mut self, kind: usize) -> f64 {
        self.count += 1.0;
        1.0 + self.varied[kind] * (2.4 * self.count).sin()
    }

    fn length(&mut self, from: f64, to: f64) -> f64 {
        self.stepped(from, to, 0.1) * self.factor(0)
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.random.usize(..options.len())]
    }

    pub fn choose(&mut self, words: &[&'static str]) -> &'static str {
        let word = self.pick(words);
        self.words.push(word);
        word
    }

    /// A medium with the given index, and as a fluid, any density.
    fn medium(&mut self, index: Complex64) -> Material {
        let index = index * self.factor(1);
        match self.physics {
            "fluid" => Material::fluid(self.stepped(0.5, 3.0, 0.5) * self.factor(1), index.inv()),
            _ => Material::index(index),
        }
    }

    fn clear(&mut self, from: f64, to: f64) -> Material {
        let index = self.stepped(from, to, 0.5);
        self.medium(index.into())
    }

    /// At round angles, light from an index of 2 puts air on its light line.
    fn half_space(&mut self) -> Material {
        self.clear(1.0, if self.slanted { 2.0 } else { 1.5 })
    }

    /// That of a layer or a shape.
    fn inner(&mut self) -> Material {
        if self.general && self.random.bool() { self.general_material() } else { self.material() }
    }

    /// Metals are drawn as silver and gold are in the red and beyond.
    fn material(&mut self) -> Material {
        let kinds = ["clear", "clear", "clear", "lossy", "faint-loss", "metal"];
        let index = self.stepped(1.0, 2.5, 0.5);
        let allowed = if self.guides { 1 } else { 5 + usize::from(self.physics != "fluid") };
        let loss = match self.choose(&kinds[..allowed]) {
            "clear" => 0.0,
            "lossy" => self.exactly(0.02, 0.6),
            "faint-loss" => 10f64.powf(self.exactly(-7.0, -2.0)),
            _ => {
                let (n, k) = (self.exactly(0.2, 1.5), self.exactly(5.0, 9.0) * self.factor(1));
                return Material::index(Complex64::new(n, k));
            }
        };
        self.medium(Complex64::new(index, loss))
    }

    fn wall(&mut self) -> Boundary {
        match self.choose(&["soft", "hard", "impedance"][..if self.guides { 2 } else { 3 }]) {
            "soft" => Boundary::Soft,
            "hard" => Boundary::Hard,
            _ => Boundary::Impedance(Complex64::new(
                self.exactly(0.01, 1.0) * self.factor(1),
                self.exactly(-0.5, 0.5),
            )),
        }
    }

    fn fill(&mut self) -> Fill {
        if self.random.u8(..5) == 0 { self.wall().into() } else { self.inner().into() }
    }

    fn surface(&mut self, level: f64) -> Surface {
        let kinds = ["flat", "flat", "sine", "sine", "lamellar", "trapezoid", "slanted"];
        let (kind, depth) =
            (self.choose(&kinds[..if self.periodic { 7 } else { 1 }]), self.length(0.1, 0.35));
        let (at, top) = (self.length(0.3, 0.7), level + depth);
        self.crest = self.crest.max(if kind == "flat" { level } else { top });
        let points = match kind {
            "flat" => return Surface::flat(level),
            "sine" => {
                return Surface::height(move |x| {
                    level + depth / 2.0 * (1.0 + (TAU * (x - at)).cos())
                });
            }
            "lamellar" => [[0.0, level], [0.0, top], [at, top], [at, level]],
            "trapezoid" => [[0.0, level], [0.1, top], [at, top], [at + 0.1, level]],
            _ => [[0.0, level], [depth, top], [at + depth, top], [at, level]],
        };
        Surface::points(points.into_iter().chain([[1.0, level]]), Join::Straight)
    }

    /// A shape that often rests on the highest boundary, or is sunk into it.
    fn shape(&mut self, base: f64) -> Shape {
        let (x, half, height) =
            (self.length(-0.5, 0.5), self.length(0.1, 0.3), self.length(0.1, 0.4));
        let lift = self.length(-0.3, 0.2);
        let low = base + self.pick(&[0.0, -height, lift, lift]);
        self.crest = self.crest.max(low + height.max(2.0 * half));
        let ([left, right], high) = ([x - half, x + half], low + height);
        match self.choose(&["circle", "ellipse", "rectangle", "rectangle", "polygon"]) {
            "circle" => Shape::circle([x, low + half], half),
            "ellipse" => {
                let turn = 30.0 * self.stepped(0.0, 3.0, 1.0);
                Shape::ellipse([x, low + height / 2.0], [half, height / 2.0], turn)
            }
            "rectangle" => Shape::rectangle([left, right], [low, high]),
            _ => Shape::polygon([[left, low], [right, low], [x + half / 2.0, high], [left, high]]),
        }
    }

    fn layer(&mut self, is_core: bool) -> Layer {
        let material = if is_core { self.clear(2.5, 3.5) } else { self.inner() };
        let kind = self
            .choose(&["conformal", "conformal", "own-top", "thin"][..if is_core { 1 } else { 4 }]);
        let usual = self.length(0.1, 0.4) + if is_core { 0.4 } else { 0.0 };
        if kind == "own-top" {
            let level = self.crest + self.length(-0.2, 0.2);
            return Layer::under(self.surface(level), material);
        }
        let thickness = if kind == "thin" { self.pick(&[1e-3, 1e-2]) } else { usual };
        self.crest += thickness;
        Layer::conformal(thickness, material)
    }

    /// The structure, and whether waves can leave downwards.
    pub fn structure(&mut self, mut scene: Scene) -> (Scene, bool) {
        let below = self.choose(&["free", "on-glass", "on-glass", "on-any", "on-any", "on-wall"]);
        let mut open = below != "on-wall";
        if below != "free" {
            scene = scene.surface(self.surface(0.0));
            scene = match below {
                "on-wall" => scene.boundary(self.wall()),
                "on-any" if !self.guides => {
                    let material = self.material();
                    open = material.index_at(1.0).is_some_and(|index| index.im == 0.0);
                    scene.substrate(material)
                }
                _ => scene.substrate(self.half_space()),
            };
        }
        // Two components cost four to eight times as much, so those scenes have fewer parts.
        let most = if self.slanted { [1 + usize::from(self.perfect), 1] } else { [3, 2] };
        let layers = self.pick(&[0, 1, 1, 2, 3]).min(most[0]).max(usize::from(self.guides));
        for index in 0..layers {
            scene = scene.layer(self.layer(self.guides && index == 0));
        }
        let base = self.crest;
        let count = self
            .periodic
            .then(|| self.pick(&[0, 0, 1, 1, 2]).min(most[1]).max(usize::from(below == "free")));
        for _ in 0..count.unwrap_or(0) {
            let inclusion = Inclusion::new(self.shape(base), self.fill());
            let is_missing = !self.perfect && !self.choose(&["", "", "missing"]).is_empty();
            scene = scene.inclusion(inclusion.skip(is_missing.then_some(0)));
        }
        if self.perfect {
            return (scene, open);
        }
        let kinds = ["shape", "shape", "repeated", "", "dent", "dent"];
        let defect = match self.choose(&kinds[..if below == "free" && layers == 0 { 4 } else { 6 }])
        {
            "" => return (scene, open),
            "dent" => {
                let centre = self.length(-0.5, 0.5);
                let half = self.length(0.2, 0.6);
                let size = self.length(0.1, 0.2) * self.pick(&[-1.0, 1.0]);
                let dent = Defect::offset(centre - half, centre + half, move |x| {
                    size * (1.0 - ((x - centre) / half).powi(2)).powi(4)
                });
                self.crest += 0.2;
                self.random.usize(..=layers).checked_sub(1).into_iter().fold(dent, Defect::in_layer)
            }
            kind => {
                // A defect may be lossy, whatever the perfect grating is.
                let guides = std::mem::replace(&mut self.guides, false);
                let defect = Defect::shape(self.shape(base), self.fill());
                self.guides = guides;
                defect.repeat(if kind == "shape" { 1 } else { 2 }, self.length(0.7, 1.3))
            }
        };
        (scene.defect(defect), open)
    }

    pub fn point(&mut self, far: f64) -> Point {
        let x = if self.random.u8(..8) == 0 {
            self.exactly(-far, far)
        } else {
            self.stepped(-1.5, 1.5, 0.05)
        };
        let margin = self.pick(&[0.3, 0.3, 0.3, 3.0]);
        [x, self.stepped(-margin, self.crest + margin, 0.05)]
    }

    pub fn source(&mut self, open: bool) -> Source {
        let kinds = [
            "point", "point", "dipole", "plane", "plane", "plane", "beam", "herglotz", "guided",
            "guided", "guided", "guided",
        ];
        let angle =
            if self.round { self.pick(&[0.0, 30.0, -30.0]) } else { self.exactly(-75.0, 75.0) };
        let range = if self.perfect { 3..4 } else { 0..if self.guides { 12 } else { 8 } };
        let wave = match self.choose(&kinds[range]) {
            "point" => return Source::point(self.point(20.0)),
            "dipole" => return Source::dipole(self.point(20.0), [angle.sin(), angle.cos()]),
            "guided" => return Source::guided(0, self.pick(&[Towards::PlusX, Towards::MinusX])),
            "plane" => Source::plane(angle),
            "beam" => {
                Source::beam(angle / 2.0, self.exactly(0.5, 3.0), [self.exactly(-1.0, 1.0), 0.0])
            }
            _ => Source::herglotz(move |theta| {
                theta.cos().powi(2) * (1.0 + 0.5 * (angle * theta / 30.0).sin())
            }),
        };
        if open && !self.choose(&["", "", "from-below"]).is_empty() {
            wave.from_below()
        } else {
            wave
        }
    }
}
