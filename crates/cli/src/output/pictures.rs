//! Pictures of the field and of the far field.

use super::summary::describe;
use crate::input::{Light, SceneFile};
use blochscat::{Complex64, FarField, Field, Solution};
use blochscat_plot::{Error, Map, Mark, Polar, Scale};
use rayon::prelude::*;

/// The most sources in the polar plot.
const CURVES: usize = 8;

/// The real part, the magnitude and what the defects add: names and PNG files.
pub fn maps(field: &Field, light: &Light) -> Result<Vec<(&'static str, Vec<u8>)>, Error> {
    let mut views = vec![
        ("real", "Total field", "Re u", Scale::Diverging, &field.total),
        ("magnitude", "Total field", "|u|", Scale::Magnitude, &field.total),
    ];
    views.extend(
        field
            .added
            .iter()
            .map(|added| ("added", "What the defects add", "Re (u − u₀)", Scale::Diverging, added)),
    );
    let ends = |values: &[f64]| [values[0], values[values.len() - 1]];
    let draw = |(name, title, label, scale, values): (_, &str, _, _, &Vec<Complex64>)| {
        let part = |value: &Complex64| {
            if scale == Scale::Diverging { value.re } else { value.norm_sqr().sqrt() }
        };
        let values: Vec<f64> = values.iter().map(part).collect();
        let (title, sources) =
            (format!("{title}: {}", describe(light)), Vec::from_iter(light.position()));
        let mut map = Map::new(ends(&field.x), ends(&field.y), field.x.len(), &values);
        (map.title, map.label, map.scale, map.wall, map.sources) =
            (&title, label, scale, &field.wall, &sources);
        Ok((name, map.png()?))
    };
    views.into_par_iter().map(draw).collect()
}

pub fn polar(file: &SceneFile, solution: &Solution) -> Polar {
    let points = |values: &[FarField]| {
        values.iter().map(|far| [far.angle, far.amplitude.norm()]).collect::<Vec<_>>()
    };
    // A plane wave on a perfect grating has orders, and no other far field.
    let silent = solution
        .results
        .iter()
        .all(|result| result.pattern.iter().all(|far| far.amplitude == Complex64::ZERO));
    let subject = match (&file.lights[..], silent) {
        (_, true) => "Diffraction orders",
        ([Light::Plane(_)], _) => "Far field of the defects",
        _ => "Far field",
    };
    let title = if let [only] = &file.lights[..] {
        format!("{subject}: {}", describe(only))
    } else {
        subject.to_owned()
    };
    let mut polar = Polar::new(&title, if silent { "efficiency" } else { "|F(θ)|" });
    for (index, result) in solution.results.iter().take(CURVES).enumerate() {
        let label =
            if file.lights.len() == 1 { String::new() } else { format!("source {}", index + 1) };
        if silent {
            polar.add(
                &label,
                Mark::Dots,
                index,
                result.orders.iter().map(|order| [order.angle, order.efficiency]).collect(),
            );
            polar.add(
                "",
                Mark::Line,
                index,
                result
                    .orders
                    .iter()
                    .flat_map(|order| [[0.0; 2], [order.angle, order.efficiency]])
                    .collect(),
            );
        } else {
            polar.add(&label, Mark::Line, index, points(&result.pattern));
            polar.add("", Mark::Dots, index, points(&result.far_field));
        }
    }
    polar
}
