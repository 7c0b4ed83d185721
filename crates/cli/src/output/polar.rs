//! The picture of the far field.

use super::with_unit;
use blochscat::{FarField, Order, Solution};
use blochscat_io::{LightKind, SceneFile};
use blochscat_plot::{Mark, Polar};

/// The most sources in the polar plot.
const CURVES: usize = 8;

/// Its angle in the plane of x and y, in which a far field has its own.
fn in_plane(order: &Order) -> f64 {
    let project = |azimuth: f64| {
        (order.angle.to_radians().tan() * azimuth.to_radians().cos()).atan().to_degrees()
    };
    order.azimuth.map_or(order.angle, project)
}

pub fn polar(file: &SceneFile, solution: &Solution) -> Polar {
    // The plot counts all angles from the upward normal.
    let turned =
        |angle: f64, below: bool| if below { 180_f64.copysign(angle) - angle } else { angle };
    // A plane wave on a perfect grating has orders, and no other far field.
    let mut patterns =
        solution.results.iter().flat_map(|of| of.pattern.iter().chain(&of.pattern_below));
    let silent = patterns.all(|far| far.magnitude() == 0.0);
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
            let tips =
                orders.iter().map(|order| [turned(in_plane(order), below), order.efficiency]);
            let points = |values: &[FarField]| {
                values.iter().map(|far| [turned(far.angle, below), far.magnitude()]).collect()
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
