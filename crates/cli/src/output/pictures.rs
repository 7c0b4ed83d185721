//! Pictures of the field and of the far field.

use super::{Kind, with_unit};
use blochscat::{Complex64, FarField, Field, Solution};
use blochscat_io::{Light, LightKind, SceneFile};
use blochscat_plot::{Error, Map, Mark, Polar, Scale};

/// The most sources in the polar plot.
const CURVES: usize = 8;

/// What a field is, and the light that causes it.
#[derive(Clone, Copy)]
pub struct Caption<'a> {
    pub subject: &'a str,
    pub light: Option<&'a Light>,
}

/// One picture of a field.
pub struct View<'a> {
    name: &'static str,
    title: &'a str,
    label: &'static str,
    scale: Scale,
    values: &'a [Complex64],
}

/// The real part, the magnitude and what the defects add.
pub fn views<'a>(field: &'a Field, subject: &'a str) -> Vec<View<'a>> {
    let view = |name, title, label, scale, values| View { name, title, label, scale, values };
    let mut views = vec![
        view("real", subject, "Re u", Scale::Diverging, &field.total),
        view("magnitude", subject, "|u|", Scale::Magnitude, &field.total),
    ];
    views.extend(field.added.iter().map(|added| {
        view("added", "What the defects add", "Re (u − u₀)", Scale::Diverging, added)
    }));
    views
}

impl View<'_> {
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
        let part = |value: &Complex64| {
            if self.scale == Scale::Diverging { value.re } else { value.norm_sqr().sqrt() }
        };
        let values: Vec<f64> = self.values.iter().map(part).collect();
        let lit = light.map_or(String::new(), |light| format!(": {}", light.describe(file.unit)));
        let title = format!("{}{lit}", self.title);
        let sources = Vec::from_iter(light.and_then(Light::position));
        let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
        let axes = ["x", "y"].map(|axis| with_unit(axis, file, ""));
        let mut map = Map::new(ends(&field.x), ends(&field.y), field.x.len(), &values);
        (map.title, map.label, map.scale, map.axes) =
            (&title, self.label, self.scale, axes.each_ref().map(String::as_str));
        (map.wall, map.sources) = (&field.wall, &sources);
        map.interfaces = if field.wall.is_empty() { &field.interfaces } else { &[] };
        let draw = |kind: Kind| match kind {
            Kind::Png => Ok((format!("{}.png", self.name), map.png()?)),
            _ => Ok((format!("{}.svg", self.name), map.svg()?.into_bytes())),
        };
        kinds.map(draw).collect()
    }
}

pub fn polar(file: &SceneFile, solution: &Solution) -> Polar {
    // The plot counts all angles from the upward normal.
    let turned =
        |angle: f64, below: bool| if below { 180_f64.copysign(angle) - angle } else { angle };
    // A plane wave on a perfect grating has orders, and no other far field.
    let mut patterns =
        solution.results.iter().flat_map(|of| of.pattern.iter().chain(&of.pattern_below));
    let silent = patterns.all(|far| far.amplitude == Complex64::ZERO);
    let subject = match (&file.lights[..], silent) {
        (_, true) => "Diffraction orders",
        ([only], _) if matches!(only.kind, LightKind::Plane(_)) || only.is_guided() => {
            "Far field of the defects"
        }
        _ => "Far field",
    };
    let title = if let [only] = &file.lights[..] {
        format!("{subject}: {}", only.describe(file.unit))
    } else {
        subject.to_owned()
    };
    let mut polar = Polar::new(
        &title,
        &if silent { "efficiency".to_owned() } else { with_unit("|F(θ)|", file, "√") },
    );
    for (index, result) in solution.results.iter().take(CURVES).enumerate() {
        let halves = [
            (&result.orders, &result.pattern, &result.far_field),
            (&result.orders_below, &result.pattern_below, &result.far_field_below),
        ];
        let mut label =
            if file.lights.len() == 1 { String::new() } else { format!("source {}", index + 1) };
        for ((orders, pattern, asked), below) in halves.into_iter().zip([false, true]) {
            let tips = orders.iter().map(|order| [turned(order.angle, below), order.efficiency]);
            let points = |values: &[FarField]| {
                values.iter().map(|far| [turned(far.angle, below), far.amplitude.norm()]).collect()
            };
            let (line, dots) = match silent {
                true => (tips.clone().flat_map(|tip| [[0.0; 2], tip]).collect(), tips.collect()),
                false => (points(pattern), points(asked)),
            };
            polar.add(&std::mem::take(&mut label), Mark::Line, index, line);
            polar.add("", Mark::Dots, index, dots);
        }
    }
    polar
}
