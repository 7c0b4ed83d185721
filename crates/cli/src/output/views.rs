//! The pictures of a field.

use super::{Kind, with_unit};
use crate::console;
use blochscat::{Complex64, Field, Scene};
use blochscat_io::{Light, SceneFile};
use blochscat_plot::{Error, Map, Scale};

/// What a field is, and the light that causes it.
#[derive(Clone, Copy)]
pub struct Caption<'a> {
    pub subject: &'a str,
    pub light: Option<&'a Light>,
}

/// A part of E or H that pictures can show.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Shown {
    Ex,
    Ey,
    Ez,
    Hx,
    Hy,
    Hz,
    Intensity,
}

#[derive(clap::Args)]
pub struct Show {
    /// Also draw these components of E and H, or |E|², and write the vectors with the field
    #[arg(
        long = "show",
        requires = "out",
        value_name = "PART,PART",
        value_delimiter = ',',
        ignore_case = true
    )]
    pub parts: Vec<Shown>,
}

impl Show {
    /// That of `file`, with the vectors if any part is to be shown.
    pub fn scene(&self, file: &SceneFile) -> Scene {
        if self.parts.is_empty() { file.scene.clone() } else { file.scene.clone().vectors(true) }
    }

    /// Says so if one of `fields` lacks a part.
    pub fn remark<'a>(&self, mut fields: impl Iterator<Item = &'a Field>) {
        let lacks = |field: &Field, part: Shown| {
            if part == Shown::Intensity {
                field.intensity.is_empty()
            } else {
                field.electric.is_empty()
            }
        };
        if fields.any(|field| self.parts.iter().any(|&part| lacks(field, part))) {
            console::warn(
                "--show is left out where it does not apply: only light has E and H, and unpolarised light has only an intensity",
            );
        }
    }
}

/// One picture.
pub struct View<'a> {
    name: String,
    title: &'a str,
    label: String,
    scale: Scale,
    /// By pixel.
    value: Box<dyn Fn(usize) -> f64 + Sync + 'a>,
}

/// The real part and the magnitude of the field and of each component that is `shown`, what the
/// defects add, and |E|². The field may lack some of them.
pub fn views<'a>(field: &'a Field, subject: &'a str, shown: &[Shown]) -> Vec<View<'a>> {
    let mut views = Vec::new();
    if has_phase(field) {
        views.extend(View::pair(subject, ["", "u"], |pixel| field.total[pixel]));
    }
    views.extend(field.added.iter().map(|added| {
        let [real, _] =
            View::pair("What the defects add", ["", "(u − u₀)"], |pixel| added[pixel]);
        View { name: "added".to_owned(), ..real }
    }));
    views.extend((!field.intensity.is_empty()).then(|| View {
        name: "intensity".to_owned(),
        title: subject,
        label: "|E|²".to_owned(),
        scale: Scale::Magnitude,
        value: Box::new(|pixel| field.intensity[pixel]),
    }));
    for (index, symbol) in ["Ex", "Ey", "Ez", "Hx", "Hy", "Hz"].into_iter().enumerate() {
        let vectors = [&field.electric, &field.magnetic][index / 3];
        if !vectors.is_empty() && shown.iter().any(|&part| part as usize == index) {
            let stem = symbol.to_lowercase() + "-";
            views.extend(View::pair(subject, [&stem, symbol], move |pixel| {
                vectors[pixel][index % 3]
            }));
        }
    }
    views
}

/// Unpolarised light has only an intensity.
pub fn has_phase(field: &Field) -> bool {
    field.intensity.is_empty() || !field.electric.is_empty()
}

impl<'a> View<'a> {
    /// The real part and the magnitude.
    fn pair(
        title: &'a str,
        [stem, symbol]: [&str; 2],
        value: impl Fn(usize) -> Complex64 + Copy + Sync + 'a,
    ) -> [Self; 2] {
        let view = |name: &str, label, scale, value| Self {
            name: format!("{stem}{name}"),
            title,
            label,
            scale,
            value,
        };
        [
            view(
                "real",
                format!("Re {symbol}"),
                Scale::Diverging,
                Box::new(move |pixel| value(pixel).re),
            ),
            view(
                "magnitude",
                format!("|{symbol}|"),
                Scale::Magnitude,
                Box::new(move |pixel| value(pixel).norm_sqr().sqrt()),
            ),
        ]
    }

    /// The ends of the files' names, and their contents.
    pub fn draw(
        &self,
        file: &SceneFile,
        field: &Field,
        light: Option<&Light>,
        kinds: &[Kind],
    ) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let kinds = [Kind::Png, Kind::Svg].into_iter().filter(|kind| kinds.contains(kind));
        if kinds.clone().next().is_none() {
            return Ok(Vec::new());
        }
        let values = Vec::from_iter((0..field.total.len()).map(&self.value));
        let lit = light.map_or(String::new(), |light| format!(": {}", light.describe(file.unit)));
        let title = format!("{}{lit}", self.title);
        let sources = Vec::from_iter(light.and_then(Light::position));
        let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
        let axes = ["x", "y"].map(|axis| with_unit(axis, file, ""));
        let mut map = Map::new(ends(&field.x), ends(&field.y), field.x.len(), &values);
        (map.title, map.label, map.scale, map.axes) =
            (&title, &self.label, self.scale, axes.each_ref().map(String::as_str));
        (map.wall, map.sources) = (&field.wall, &sources);
        map.interfaces = if field.wall.is_empty() { &field.interfaces } else { &[] };
        let draw = |kind: Kind| match kind {
            Kind::Png => Ok((format!("{}.png", self.name), map.png()?)),
            _ => Ok((format!("{}.svg", self.name), map.svg()?.into_bytes())),
        };
        kinds.map(draw).collect()
    }
}
