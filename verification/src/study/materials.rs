//! Seeded random scenes with materials. Every third one has only round numbers, so that its shapes
//! coincide and its orders graze.

use super::Case;
use super::draw::Draw;
use blochscat::{Error, Part, Point, Scene, Source};
use std::f64::consts::TAU;

impl Case {
    /// The scene with materials that has this `seed`. Its `wall` is `E`, `H` or `fluid`.
    pub fn with_materials(seed: u64) -> Self {
        Self::drawn(Draw::new(seed, false)).0
    }

    /// A perfect grating of that kind under plane waves, of which only the orders are asked.
    pub fn perfect(seed: u64) -> Self {
        Self::drawn(Draw::new(seed, true)).0
    }

    /// A case, and its scene with the lengths, the materials and the wavelength varied by some shares.
    pub(super) fn drawn(
        mut draw: Draw,
    ) -> (Self, impl Fn([f64; 3]) -> Scene + Send + Sync + use<>) {
        let perfect = draw.perfect;
        let (wavelength, scene) = draw.setting();

        let (start, empty) = (draw.clone(), scene.clone());
        let (scene, open) = draw.structure(scene);
        let source = if draw.slanted { Draw::slanted_source } else { Draw::source };
        let mut sources: Vec<Source> =
            (0..draw.random.u8(1..3)).map(|_| source(&mut draw, open)).collect();
        let mut probes: Vec<Point> = (0..draw.random.u8(1..5)).map(|_| draw.point(100.0)).collect();
        let [above, below] = [true, open].map(|open| {
            let count = draw.random.u8(0..4) * u8::from(open);
            Vec::from_iter((0..count).map(|_| draw.exactly(-85.0, 85.0)))
        });
        let has_flux = !draw.choose(&["", "", "", "flux"]).is_empty();
        let mut lines = Vec::from_iter(has_flux.then(|| [0; 2].map(|_| draw.point(2.0))));
        // A list is judged by its largest value, so one probe is where the light surely is.
        probes.push([draw.exactly(-1.0, 1.0), draw.crest + 0.13]);
        if perfect {
            (probes, lines) = (Vec::new(), Vec::new());
        }
        let scene = scene.far_field(above.clone()).far_field_below(below.clone()).tolerance(0.1);

        // What lies in a wall or on an interface is drawn again, and so is a mode that does not exist.
        // A scene that takes no source at all stays, as a miss.
        let mut tries = 0..1000;
        let scene = loop {
            let candidate =
                scene.clone().sources(sources.clone()).probes(probes.clone()).flux(lines.clone());
            match if draw.guides { candidate.solve().err() } else { candidate.check().err() } {
                _ if tries.next().is_none() => break candidate,
                Some(Error::Invalid { part: Part::Source(index), .. }) => {
                    sources[index] = source(&mut draw, open)
                }
                Some(Error::Invalid { part: Part::Probe(index), .. }) => {
                    probes[index] = draw.point(100.0)
                }
                Some(Error::Invalid { part: Part::Flux(_), .. }) => lines.clear(),
                _ => break candidate,
            }
        };
        let digits = if perfect {
            10
        } else if draw.slanted {
            6
        } else {
            8
        };
        let tolerance = 10f64.powi(-draw.random.i32(2..digits + 1));
        draw.words.retain(|word| !word.is_empty());
        let description = format!("{} wavelength={wavelength:.3}", draw.words.join(" "));
        let varied = move |[lengths, materials, longer]: [f64; 3]| {
            let scene =
                Draw { varied: [lengths, materials], ..start.clone() }.structure(empty.clone()).0;
            let scene = scene.sources(sources.clone()).probes(probes.clone()).flux(lines.clone());
            let scene = scene.far_field(above.clone()).far_field_below(below.clone());
            scene.wavenumber(TAU / (wavelength * (1.0 + longer)))
        };
        let other_top = draw.crest + 0.31;
        let scene = scene.tolerance(tolerance);
        (Self { scene, tolerance, wall: draw.physics, description, other_top }, varied)
    }
}
