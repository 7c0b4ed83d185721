//! Scenes with materials under light from any direction, in any polarisation. Every third one has
//! only round numbers, which put media on their light lines and send the light along the grooves.

use super::Case;
use super::draw::Draw;
use blochscat::{Complex64, Material, Polarised, Property, Source, Towards};
use std::f64::consts::{PI, TAU};

impl Draw {
    /// A crystal or a graded material.
    pub fn general_material(&mut self) -> Material {
        let (index, swing) = (self.stepped(1.5, 2.0, 0.5), self.stepped(0.1, 0.4, 0.1));
        let (along, slope) = (f64::from(self.periodic), self.stepped(-1.0, 1.0, 0.5));
        let loss = if self.guides { 0.0 } else { self.pick(&[0.0, 0.0, 0.05]) };
        let wave = move |[x, y]: [f64; 2]| {
            Complex64::new(index + swing * (TAU * (along * x + slope * y)).cos(), loss)
        };
        if self.physics == "fluid" {
            self.words.push("graded");
            return Material::graded_fluid(
                Property::graded(move |at| wave(at).re),
                Property::graded(move |at| wave(at).inv()),
            );
        }
        let [ordinary, extraordinary] =
            [index, index + swing].map(|own| Material::index(Complex64::new(own, loss)));
        match self.choose(&["graded", "crystal", "twisted", "magnetic"]) {
            "graded" => Material::graded(Property::graded(wave)),
            "crystal" => {
                let axis = [0; 3].map(|_| self.stepped(-1.0, 1.0, 1.0));
                Material::uniaxial(
                    ordinary,
                    extraordinary,
                    if axis == [0.0; 3] { [1.0; 3] } else { axis },
                )
            }
            "twisted" => {
                let turn = move |[x, y]: [f64; 2]| PI * (along * x + slope * y);
                let axis = [
                    Property::graded(move |at| turn(at).cos()),
                    0.0.into(),
                    Property::graded(move |at| turn(at).sin()),
                ];
                Material::uniaxial(ordinary, extraordinary, axis)
            }
            _ => {
                let (own, gyration, axis) = (
                    Complex64::new(index * index, loss),
                    Complex64::I * swing,
                    self.random.usize(..3),
                );
                let entry = |i: usize, j: usize| match (i + 3 - axis) % 3 * 3 + (j + 3 - axis) % 3 {
                    _ if i == j => own,
                    5 => gyration,
                    7 => -gyration,
                    _ => Complex64::ZERO,
                };
                Material::tensor([0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j))))
            }
        }
    }

    /// One with an azimuth, or else a guided mode.
    pub fn slanted_source(&mut self, open: bool) -> Source {
        let [angle, azimuth] = match (self.round, self.choose(&["", "", "", "", "grazing"])) {
            (true, "") => [
                self.pick(&[0.0, 30.0, 30.0, 45.0, 45.0, 60.0]),
                self.pick(&[0.0, 30.0, 45.0, 45.0, 90.0, 90.0, -120.0]),
            ],
            (true, _) => [self.pick(&[85.0, 89.0]), self.pick(&[60.0, 90.0, 90.0])],
            (false, "") => [self.exactly(-75.0, 75.0), self.exactly(-180.0, 180.0)],
            (false, _) => [self.exactly(80.0, 89.5), self.exactly(70.0, 110.0)],
        };
        let kinds = ["plane", "plane", "plane", "beam", "guided", "guided"];
        let wave = match self
            .choose(&kinds[..if self.perfect { 1 } else { 4 + 2 * usize::from(self.guides) }])
        {
            "plane" => Source::plane(angle),
            "beam" => {
                Source::beam(angle / 2.0, self.exactly(0.5, 3.0), [self.exactly(-1.0, 1.0), 0.0])
            }
            _ => return Source::guided(0, self.pick(&[Towards::PlusX, Towards::MinusX])),
        };
        let wave = if open && !self.choose(&["", "from-below"]).is_empty() {
            wave.from_below()
        } else {
            wave
        };
        let mixed = Polarised::Mixed {
            s: 1.0.into(),
            p: Complex64::from_polar(self.exactly(0.3, 3.0), self.exactly(0.0, TAU)),
        };
        let polarised =
            self.pick(&[Polarised::S, Polarised::P, mixed, mixed, Polarised::Unpolarised]);
        if self.physics == "fluid" {
            wave.azimuth(azimuth)
        } else {
            wave.azimuth(azimuth).polarised(polarised)
        }
    }
}

impl Case {
    /// The scene under light from any direction that has this `seed`. Its `wall` says what it holds.
    pub fn slanted(seed: u64) -> Self {
        // Streams of their own, so that these are not the scenes with materials.
        let mut draw = Draw::new(seed + 3_000_000, seed % 5 < 2);
        (draw.slanted, draw.general) = (true, seed % 7 < 2);
        let kind = match (draw.physics, draw.general) {
            ("fluid", _) => "fluid",
            (_, true) => "crystals and graded media",
            _ => {
                if draw.perfect {
                    "perfect gratings"
                } else {
                    "any other"
                }
            }
        };
        Self { wall: kind, ..Self::drawn(draw).0 }
    }
}
