//! Sources, lengths and axes in words.

use blochscat::{Point, Towards};
use blochscat_io::{Light, LightKind, SceneFile, brief};

/// The name of an axis, with the scene's unit after a `prefix` such as `1/`, if it has one.
pub fn with_unit(name: &str, file: &SceneFile, prefix: &str) -> String {
    file.unit.map_or(name.to_owned(), |unit| format!("{name} ({prefix}{unit})"))
}

/// What follows a length: a space and the scene's unit, if it has one.
pub fn unit(file: &SceneFile) -> String {
    file.unit.map_or(String::new(), |unit| format!(" {unit}"))
}

pub fn point(file: &SceneFile, [x, y]: Point) -> String {
    format!("({}, {}){}", brief(x), brief(y), unit(file))
}

pub fn describe(file: &SceneFile, light: &Light) -> String {
    let what = match light.kind {
        LightKind::Point(at) => format!("point source at {}", point(file, at)),
        LightKind::Dipole { at, axis: [x, y] } => {
            format!("dipole at {}, axis ({}, {})", point(file, at), brief(x), brief(y))
        }
        LightKind::Plane(angle) => format!("plane wave at {}°", brief(angle)),
        LightKind::Beam { angle, waist, .. } => {
            format!("beam at {}°, waist {}{}", brief(angle), brief(waist), unit(file))
        }
        LightKind::Guided { index, towards } => {
            format!(
                "guided mode {} towards {}",
                index + 1,
                if towards == Towards::PlusX { "+x" } else { "-x" }
            )
        }
        _ => "Herglotz wave".to_owned(),
    };
    what + if light.below { " from below" } else { "" }
}
