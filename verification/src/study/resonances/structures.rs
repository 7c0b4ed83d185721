//! Seeded structures with a resonance that can be made as narrow as is wanted. The period is 1.

use blochscat::{
    Boundary, Defect, Inclusion, Layer, Material, Point, Polarisation, Scene, Shape, Surface,
};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};

pub(super) struct Structure {
    pub words: String,
    /// For a coupling: the scene without sources, and the angle of the light that resonates.
    pub build: Box<dyn Fn(f64) -> (Scene, f64)>,
    /// The wavenumbers between which a resonance lies.
    pub window: [f64; 2],
    /// A point at which its mode is strong.
    pub inside: Point,
    /// Whether that mode is odd in x.
    pub is_odd: bool,
    /// The highest y of the structure.
    pub crest: f64,
    pub has_defects: bool,
}

pub(super) fn between(random: &mut Rng, from: f64, to: f64) -> f64 {
    from + (to - from) * random.f64()
}

impl Structure {
    /// A guiding film with a faint grating in it or on it. The coupling is the grating's strength.
    pub fn weak(random: &mut Rng, polarisation: Polarisation) -> Self {
        let (below, film) = ([1.0, 1.45][random.usize(..2)], between(random, 1.9, 2.4));
        let (thickness, share) = (between(random, 0.3, 0.6), between(random, 0.3, 0.7));
        let angle = if random.bool() { 0.0 } else { between(random, 2.0, 20.0) };
        let is_lamellar = random.bool();
        let build = move |coupling: f64| {
            let scene = Scene::new(1.0, 1.0, Surface::flat(0.0)).polarisation(polarisation);
            let scene = scene.substrate(Material::index(below));
            // The mean permittivity and the mean thickness stay, so the pole moves only as s².
            let part = |weight: f64| Material::permittivity(film * film + 2.0 * coupling * weight);
            let ridge = Shape::rectangle([-share / 2.0, share / 2.0], [0.0, thickness]);
            let top = Surface::height(move |x| thickness + 0.12 * coupling * (TAU * x).cos());
            let scene = match is_lamellar {
                true => scene
                    .layer(Layer::conformal(thickness, part(-share)))
                    .inclusion(Inclusion::new(ridge, part(1.0 - share))),
                false => scene.layer(Layer::under(top, Material::index(film))),
            };
            (scene, angle)
        };
        let wavenumber = |effective: f64| TAU / (effective + angle.to_radians().sin());
        Self {
            words: format!("{} angle={angle:.1}", if is_lamellar { "lamellar" } else { "sine" }),
            build: Box::new(build),
            window: [wavenumber(film), wavenumber(1.02 * below)],
            inside: [0.1, 0.45 * thickness],
            is_odd: false,
            crest: thickness + 0.12,
            has_defects: false,
        }
    }

    /// Bars or rods, whose odd modes are bound at normal incidence. The coupling is the angle, or a
    /// lean that breaks the symmetry.
    pub fn bound(random: &mut Rng, polarisation: Polarisation) -> Self {
        let (permittivity, half) = (between(random, 5.0, 12.0), between(random, 0.2, 0.3));
        let height = between(random, 0.4, 0.6);
        let (shape, leans) = (["bars", "rods"][random.usize(..2)], random.u8(..3) == 0);
        let build = move |coupling: f64| {
            let lean = if leans { coupling } else { 0.0 };
            let outline = match shape {
                "bars" => {
                    let [left, right] = [-half, half].map(|x| [x + 0.15 * lean, height]);
                    Shape::polygon([[-half, 0.0], [half, 0.0], right, left])
                }
                _ => Shape::ellipse([0.0, height / 2.0], [1.3 * half, 0.4 * height], 25.0 * lean),
            };
            let inclusion = Inclusion::new(outline, Material::permittivity(permittivity));
            let scene = Scene::open(1.0).period(1.0).polarisation(polarisation);
            (scene.inclusion(inclusion), if leans { 0.0 } else { 12.0 * coupling })
        };
        Self {
            words: format!("{shape} {}", if leans { "leaning" } else { "tilted-light" }),
            build: Box::new(build),
            window: [0.35 * TAU, 0.82 * TAU],
            inside: [0.6 * half, 0.55 * height],
            is_odd: true,
            crest: height + 0.1,
            has_defects: false,
        }
    }

    /// A chamber in a soft grating, behind a neck in which waves fade. The coupling is what is left
    /// of them at its end.
    pub fn bottle(random: &mut Rng) -> Self {
        let (half, height) = (between(random, 0.3, 0.45), between(random, 0.5, 0.8));
        let (neck, depth) = (between(random, 0.12, 0.16), between(random, 0.0, 0.2));
        let angle = between(random, -40.0, 40.0);
        let k = PI * (0.5 / half).hypot(1.0 / height);
        let fading = ((PI / (2.0 * neck)).powi(2) - k * k).sqrt();
        // The chamber stays where it is, and the surface rises.
        let build = move |coupling: f64| {
            let level = 0.02 - coupling.ln() / fading;
            let surface = Surface::height(move |x| level + depth * (PI * x).sin().powi(2));
            let air = |x, y| Defect::shape(Shape::rectangle(x, y), Material::index(1.0));
            let scene = Scene::new(1.0, 1.0, surface).boundary(Boundary::Soft);
            let scene = scene.polarisation(Polarisation::E);
            let scene = scene.defect(air([-half, half], [-height, 0.0]));
            (scene.defect(air([-neck, neck], [0.0, level + depth + 0.05])), angle)
        };
        Self {
            words: format!("bottle angle={angle:.1}"),
            build: Box::new(build),
            window: [0.85 * k, 1.02 * k],
            inside: [0.05, -height / 2.0],
            is_odd: false,
            crest: 1.8,
            has_defects: true,
        }
    }
}
