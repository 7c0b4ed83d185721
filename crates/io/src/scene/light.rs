//! The `[[source]]` tables.

use crate::document::{Problem, Table, Value};
use blochscat::{Point, Polarisation, Source, Towards};
use blochscat_results::internal::Style;
use blochscat_words::{Unit, brief};
use std::ops::Range;

/// Each kind of source, with its keys. The first is the one that it cannot do without.
const KINDS: [(&str, &[&str]); 6] = [
    ("point", &["at"]),
    ("dipole", &["at", "axis", "moment"]),
    ("plane", &["angle", "from"]),
    ("beam", &["waist", "angle", "focus", "from"]),
    ("herglotz", &["density", "from"]),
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
        if self.below { source.from_below() } else { source }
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
        what + if self.below { " from below" } else { "" }
    }

    pub(super) fn turned(mut self, to: Option<f64>) -> Self {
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
        polarisation: Option<Polarisation>,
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
        let light = Self { kind, below };
        let is_sound = light.angle().is_none_or(|angle| angle.abs() < 90.0);
        Ok((light, from.filter(|_| below && is_sound).unwrap_or(main).span()))
    }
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
