//! The `[[source]]` tables.

use super::complex::complex;
use crate::document::{Problem, Table, Value};
use blochscat::{Complex64, Point, Polarisation, Polarised, Source, Towards};
use blochscat_results::internal::Style;
use blochscat_words::internal::complex as shown;
use blochscat_words::{Unit, brief};
use std::ops::Range;

/// Each kind of source, with its keys. The first is the one that it cannot do without.
const KINDS: [(&str, &[&str]); 6] = [
    ("point", &["at"]),
    ("dipole", &["at", "axis", "moment"]),
    ("plane", &["angle", "from", "azimuth", "polarisation"]),
    ("beam", &["waist", "angle", "focus", "from", "azimuth", "polarisation"]),
    ("herglotz", &["density", "from", "polarisation"]),
    ("guided", &["mode", "towards"]),
];

/// Every key of a `[[source]]`.
pub(super) fn keys() -> Vec<&'static str> {
    let mut keys = vec!["kind"];
    for &key in KINDS.iter().flat_map(|(_, keys)| *keys) {
        keys.extend((!keys.contains(&key)).then_some(key));
    }
    keys
}

/// A source, as the file describes it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Light {
    /// What it is.
    pub kind: LightKind,
    /// Whether it comes up through the substrate.
    pub below: bool,
    /// The azimuth of a plane wave or a beam, if it has one.
    pub azimuth: Option<f64>,
    /// Its own polarisation.
    pub polarised: Option<Polarised>,
    /// What stands for that once it has an azimuth: the scene's "s" or "p".
    at_azimuth: Option<Polarised>,
}

/// The kinds of source. Their fields are those of the constructors of [`Source`].
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Source` explains them")]
pub enum LightKind {
    Point(Point),
    Dipole { at: Point, axis: Point },
    Plane(f64),
    Beam { angle: f64, waist: f64, focus: Point },
    Herglotz(Source),
    Guided { index: usize, towards: Towards },
    Fundamental(Towards),
}

impl Light {
    /// The source, turned to `angle` if one is given and it has a direction.
    pub fn source(&self, angle: Option<f64>) -> Source {
        let source = match self.kind {
            LightKind::Point(at) => Source::point(at),
            LightKind::Dipole { at, axis } => Source::dipole(at, axis),
            LightKind::Plane(given) => Source::plane(angle.unwrap_or(given)),
            LightKind::Beam { angle: given, waist, focus } => {
                Source::beam(angle.unwrap_or(given), waist, focus)
            }
            LightKind::Herglotz(ref source) => source.clone(),
            LightKind::Guided { index, towards } => Source::guided(index, towards),
            LightKind::Fundamental(towards) => Source::fundamental(towards),
        };
        let source = self.azimuth.into_iter().fold(source, Source::azimuth);
        let source = self.polarisation().into_iter().fold(source, Source::polarised);
        if self.below { source.from_below() } else { source }
    }

    fn polarisation(&self) -> Option<Polarised> {
        self.polarised.or(self.azimuth.and(self.at_azimuth))
    }

    /// Where a point source or a dipole is.
    pub fn position(&self) -> Option<Point> {
        if let LightKind::Point(at) | LightKind::Dipole { at, .. } = self.kind {
            Some(at)
        } else {
            None
        }
    }

    /// The angle of a plane wave or a beam.
    pub fn angle(&self) -> Option<f64> {
        if let LightKind::Plane(angle) | LightKind::Beam { angle, .. } = self.kind {
            Some(angle)
        } else {
            None
        }
    }

    /// Whether it is a mode of the structure.
    #[doc(hidden)]
    pub fn is_guided(&self) -> bool {
        matches!(self.kind, LightKind::Guided { .. } | LightKind::Fundamental(_))
    }

    /// In words.
    #[doc(hidden)]
    pub fn describe(&self, unit: Option<Unit>) -> String {
        let style = Style { unit, ..Style::default() };
        let sign = |towards: Towards| if towards == Towards::PlusX { '+' } else { '-' };
        let what = match self.kind {
            LightKind::Point(at) => format!("point source at {}", style.point(at)),
            LightKind::Dipole { at, axis: [x, y] } => {
                format!("dipole at {}, axis ({}, {})", style.point(at), brief(x), brief(y))
            }
            LightKind::Plane(angle) => format!("plane wave at {}°", brief(angle)),
            LightKind::Beam { angle, waist, .. } => {
                format!("beam at {}°, waist {}{}", brief(angle), brief(waist), style.after_length())
            }
            LightKind::Guided { index, towards } => {
                format!("guided mode {} towards {}x", index + 1, sign(towards))
            }
            LightKind::Fundamental(towards) => {
                format!("fundamental mode towards {}x", sign(towards))
            }
            LightKind::Herglotz(_) => "Herglotz wave".to_owned(),
        };
        let azimuth =
            self.azimuth.map_or(String::new(), |azimuth| format!(", azimuth {}°", brief(azimuth)));
        let polarised = self.polarisation().map_or(String::new(), |polarised| match polarised {
            Polarised::S => ", s".to_owned(),
            Polarised::P => ", p".to_owned(),
            Polarised::Mixed { s, p } => format!(", s = {} and p = {}", shown(s), shown(p)),
            _ => ", unpolarised".to_owned(),
        });
        what + if self.below { " from below" } else { "" } + &azimuth + &polarised
    }

    /// With the angle and the azimuth that are given, if it has a direction.
    pub(super) fn turned(mut self, [to, azimuth]: [Option<f64>; 2]) -> Self {
        self.azimuth = self.angle().and(azimuth).or(self.azimuth);
        if let (LightKind::Plane(angle) | LightKind::Beam { angle, .. }, Some(to)) =
            (&mut self.kind, to)
        {
            *angle = to;
        }
        self
    }

    /// The source, and the value most likely to be at fault if it is refused.
    pub(super) fn read(
        value: Value,
        (polarisation, at_azimuth): (Option<Polarisation>, Option<Polarised>),
    ) -> Result<(Self, Range<usize>), Problem> {
        let mut others = keys();
        let table = value.table(&others)?;
        let named = table.require("kind")?;
        let kind = named.word(&KINDS.map(|(kind, _)| kind))?;
        let allowed =
            KINDS.iter().find(|(name, _)| *name == kind).map_or(&[][..], |(_, keys)| keys);
        others.retain(|key| *key != "kind" && !allowed.contains(key));
        table.forbid(&others, &format!("kind = \"{kind}\""))?;
        let mut main = if kind == "guided" {
            table.get("mode").unwrap_or(named)
        } else {
            table.require(allowed[0])?
        };
        let kind = match kind {
            "point" => LightKind::Point(main.pair("[x, y]")?),
            "dipole" => {
                LightKind::Dipole { at: main.pair("[x, y]")?, axis: axis(&table, polarisation)? }
            }
            "plane" => LightKind::Plane(main.real()?),
            "beam" => {
                let (angle, waist) = (table.require("angle")?, main.real()?);
                let focus =
                    table.get("focus").map_or(Ok([0.0; 2]), |focus| focus.pair("[x, y]"))?;
                main = if angle.real()?.abs() < 90.0 { main } else { angle };
                LightKind::Beam { angle: angle.real()?, waist, focus }
            }
            "herglotz" => {
                let density = main.formula(&["theta", "θ"])?;
                LightKind::Herglotz(Source::herglotz(move |theta| density(theta)))
            }
            _ => {
                let towards =
                    table.get("towards").map(|towards| towards.word(&["+x", "-x"])).transpose()?;
                let towards = if towards == Some("-x") { Towards::MinusX } else { Towards::PlusX };
                let is_word = |mode: &Value| mode.text().is_ok() && mode.real().is_err();
                match table.get("mode") {
                    Some(mode) if is_word(&mode) => {
                        mode.word(&["fundamental"]).map(|_| LightKind::Fundamental(towards))?
                    }
                    mode => LightKind::Guided {
                        index: mode.map_or(Ok(1), |mode| mode.count())? - 1,
                        towards,
                    },
                }
            }
        };
        let from = table.get("from");
        let below = from.map(|from| from.word(&["above", "below"])).transpose()? == Some("below");
        let (azimuth, polarised) = (table.get("azimuth"), table.get("polarisation"));
        let degrees = azimuth.map(|azimuth| azimuth.real()).transpose()?;
        let polarised = polarised.map(|own| self::polarised(own, degrees)).transpose()?;
        let light = Self { kind, below, azimuth: degrees, polarised, at_azimuth };
        let is_sound = light.angle().is_none_or(|angle| angle.abs() < 90.0);
        let is_ambiguous = light.polarisation().is_none() && polarisation.is_some()
            || degrees.is_some_and(|own| own.abs() > 360.0);
        let suspect = azimuth.filter(|_| is_ambiguous).or(from.filter(|_| below));
        Ok((light, suspect.filter(|_| is_sound).unwrap_or(main).span()))
    }
}

/// That of a source with this `azimuth`.
fn polarised(value: Value, azimuth: Option<f64>) -> Result<Polarised, Problem> {
    if value.inner.get_ref().is_table() {
        let table = value.table(&["s", "p"])?;
        let [s, p] = ["s", "p"].map(|key| table.get(key).map_or(Ok(Complex64::ZERO), complex));
        let (s, p) = (s?, p?);
        let fault = || value.problem("the polarisation's s and p cannot both be zero");
        return (s.norm() + p.norm() > 0.0).then_some(Polarised::Mixed { s, p }).ok_or_else(fault);
    }
    let word = value.text().map(|text| text.trim().to_lowercase()).unwrap_or_default();
    if ["e", "te", "h", "tm"].contains(&&word[..]) {
        let why = if azimuth.is_some() {
            "is ambiguous with an azimuth, since each wave then has some of both"
        } else {
            "belongs at the start of the scene"
        };
        return Err(value.problem(format!("\"{}\" names the field along the grooves, which {why}; a source takes \"s\", \"p\", \"unpolarised\" or {{ s = ..., p = ... }}", word.to_uppercase())));
    }
    Ok(match value.word(&["s", "p", "unpolarised", "unpolarized"])? {
        "s" => Polarised::S,
        "p" => Polarised::P,
        _ => Polarised::Unpolarised,
    })
}

fn axis(table: &Table, polarisation: Option<Polarisation>) -> Result<Point, Problem> {
    let value = table.one_of(&["axis", "moment"])?;
    let [x, y] = value.pair("[x, y]")?;
    match value.name {
        _ if [x, y] == [0.0; 2] => Err(value.problem(format!("`{}` gives a direction, so it cannot be zero", value.name))),
        "axis" => Ok([x, y]),
        _ if polarisation == Some(Polarisation::H) => Ok([y, -x]),
        _ => Err(value.problem(
            "an electric `moment` in this plane needs polarisation = \"H\"; with E along the grooves the electric dipole is kind = \"point\", and `axis` gives any other",
        )),
    }
}
