//! The heat maps of a sweep over two keys.

use super::plot::axis;
use crate::failure::Failure;
use crate::output::Batch;
use blochscat_io::SceneFile;
use blochscat_plot::{Map, Scale};
use blochscat_sweep::internal::{Axis as Varied, Point, quantities};
use std::collections::BTreeMap;

const MOST_MAPS: usize = 8;

/// Adds `sweep` for the first source's first quantity, and `sweep-2` and so on for the next few.
pub fn add(
    batch: &mut Batch,
    file: &SceneFile,
    [along, up]: [&Varied; 2],
    points: &[Point],
) -> Result<(), Failure> {
    let mut maps: BTreeMap<(i64, String), Vec<f64>> = BTreeMap::new();
    // A picture needs two pixels each way, and ascending axes.
    let [columns, rows] = [along, up].map(|vary| vary.values.len().max(2));
    let place = |vary: &Varied, pixel: usize| {
        let index = pixel.min(vary.values.len() - 1);
        if vary.values[0] <= vary.values[vary.values.len() - 1] {
            index
        } else {
            vary.values.len() - 1 - index
        }
    };
    for pixel in 0..columns * rows {
        let point =
            &points[place(along, pixel % columns) * up.values.len() + place(up, pixel / columns)];
        let result = point.result.iter().filter(|record| record.error_estimate <= record.tolerance);
        for (rank, name, value) in result.flat_map(|record| quantities(&record.results[0])) {
            maps.entry((rank, name)).or_insert_with(|| vec![f64::NAN; columns * rows])[pixel] =
                value;
        }
    }
    let [x, y] = [along, up].map(|vary| {
        let (first, last) = (vary.values[0], vary.values[vary.values.len() - 1]);
        let [low, high] = [first.min(last), first.max(last)];
        if low < high {
            [low, high]
        } else {
            [-0.01, 0.01].map(|margin| low + margin * low.abs().max(1.0))
        }
    });
    let axes = [along, up].map(|vary| axis(file, &vary.key));
    let shown = maps.iter().filter(|(_, values)| values.iter().any(|value| value.abs() > 0.0));
    for (index, ((_, name), values)) in shown.take(MOST_MAPS).enumerate() {
        let title = if file.lights.len() > 1 { format!("Source 1: {name}") } else { name.clone() };
        let mut map = Map::new(x, y, columns, values);
        (map.title, map.label, map.scale, map.true_aspect) =
            (&title, name, Scale::Magnitude, false);
        map.axes = axes.each_ref().map(String::as_str);
        let stem = if index == 0 { "sweep".to_owned() } else { format!("sweep-{}", index + 1) };
        batch.add(&format!("{stem}.svg"), map.svg()?.as_bytes())?;
        batch.add(&format!("{stem}.png"), &map.png()?)?;
    }
    Ok(())
}
