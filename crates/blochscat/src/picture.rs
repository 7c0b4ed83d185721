//! The results that are for drawing: the field on a grid, and the far field all round.

use crate::far::far_field;
use crate::model::Model;
use crate::vectors::{Reader, intensity};
use crate::{Complex64, FarField, Field, Grid, Point, SourceResult};
use blochscat_coupled::Error;
use blochscat_design::internal::{TOUCH, gap, patch_ends};
use blochscat_incident::Descending;
use blochscat_linalg::largest;
use blochscat_mesh::Tiling;
use blochscat_scatter::{Fields, Grating, Half, Source};
use rayon::prelude::*;
use std::f64::consts::TAU;

const MISSING: Complex64 = Complex64::new(f64::NAN, f64::NAN);
/// The pattern gets more angles where a straight line misses it by this share of its peak.
const SAG: f64 = 0.002;
/// An angle's step is halved at most so often, which finds a lobe a millionth of a step wide.
const HALVINGS: usize = 20;

/// The longer side of a picture that has no grid of its own.
const COLUMNS: usize = 900;
/// The values that are computed at one time, which bounds the memory beside the fields themselves.
const STRIP: usize = 500_000;

/// The parts of the state that a grid needs.
fn parts(model: &Model) -> usize {
    if model.media.optics.has_both {
        6
    } else if model.scene.vectors && model.is_optical {
        3
    } else {
        1
    }
}

/// The bytes that the fields will take, while they are computed and while one of them is drawn.
pub(crate) fn memory(model: &Model) -> f64 {
    let grid = model.scene.grid.or_else(|| window(model, COLUMNS).filter(|_| model.scene.pictures));
    let pixels = grid.map_or(0, |grid| grid.columns * grid.rows);
    let values = (pixels * model.placed.lights.len()) as f64;
    // A strip is held about 30 times over, as the terms of two sums. A picture needs its real
    // values, its colours twice, and its text.
    let arrays =
        if model.has_defects() { 2.0 } else { 1.0 } + if parts(model) > 1 { 6.5 } else { 0.0 };
    16.0 * (arrays * values + 30.0 * values.min(STRIP as f64)) + 24.0 * pixels as f64
}

/// Fills in the patterns and `field`, where the scene asks for them.
pub(crate) fn add(
    model: &Model,
    grating: &Grating,
    sources: &[Source],
    results: &mut [SourceResult],
) -> Result<(), Error> {
    if !model.scene.pictures && model.scene.grid.is_none() || model.placed.back.is_some() {
        return Ok(());
    }
    let solution = grating.solve_for(sources)?;
    let pattern = |half: Half, wanted: bool| {
        if wanted && model.scene.pictures {
            pattern(model, grating, &solution, half)
        } else {
            Vec::new()
        }
    };
    let grid = model.scene.grid.or_else(|| window(model, COLUMNS));
    let ((above, below), fields) = rayon::join(
        || {
            (
                pattern(Half::Above, model.media.is_clear(0)),
                pattern(Half::Below, model.is_open_below()),
            )
        },
        || grid.map(|grid| with_perfect(model, grating, sources, &solution, &grid)),
    );
    results.iter_mut().zip(above).for_each(|(result, pattern)| result.pattern = pattern);
    results.iter_mut().zip(below).for_each(|(result, pattern)| result.pattern_below = pattern);
    for (result, field) in results.iter_mut().zip(fields.transpose()?.unwrap_or_default()) {
        result.field = Some(field);
    }
    Ok(())
}

/// A grid around the first defect or source, with as much of the rest as a picture can show.
/// Its longer side has so many `columns`.
pub(crate) fn window(model: &Model, columns: usize) -> Option<Grid> {
    let [bottom, crest] = model.geometry.heights;
    let wavelength = TAU
        / if model.media.is_clear(0) {
            model.lattice.wavenumber() * model.media.bulk(0)
        } else {
            model.fastest
        };
    let wavelength = if model.period.given { wavelength.min(2.0 * TAU) } else { wavelength };
    let foci = model.scene.sources.iter().filter_map(|source| source.focus());
    let foci = foci.map(|focus| focus.map(|v| v * model.scale));
    let ends = patch_ends(&model.geometry.tiling).map(|x| [x, crest]);
    let points: Vec<Point> =
        ends.chain(model.placed.emitters.iter().copied()).chain(foci).collect();
    let first = points.first().map_or(0.0, |point| point[0]);
    let furthest = 25.0 * model.grain.max(wavelength);
    let near =
        points.iter().filter(|[x, y]| (x - first).abs().max(y - crest).max(bottom - y) < furthest);
    let [left, right, low, high] = near
        .fold([first, first, bottom, crest], |[l, r, low, high], &[x, y]| {
            [l.min(x), r.max(x), low.min(y), high.max(y)]
        });
    let margin = (2.0 * wavelength).max(if wavelength < TAU / 4.0 { TAU } else { 2.0 * TAU });
    let (x, width) = ([left - margin, right + margin], right - left + 2.0 * margin);
    let [below, above] =
        if model.is_open_below() { [0.25; 2] } else { [0.02, 0.4] }.map(|share| share * width);
    let y = [(low - 0.02 * width).min(bottom - below), (high + 0.1 * width).max(crest + above)];
    let columns = (columns as f64 * (width / (y[1] - y[0])).min(1.0)).max(2.0) as usize;
    (model.placed.lights.len() <= 8)
        .then(|| Grid::new(x.map(|v| v / model.scale), y.map(|v| v / model.scale), columns))
}

/// Enough even angles for the fringes between the sources, their images and the defects; and the
/// directions of the narrow lobes and kinks that poles and anomalies make.
fn first_angles(model: &Model, grating: &Grating, wavenumber: f64) -> Vec<f64> {
    let xs = model.placed.emitters.iter().map(|at| at[0]).chain(patch_ends(&model.geometry.tiling));
    let width = xs.clone().fold(f64::MIN, f64::max) - xs.fold(f64::MAX, f64::min);
    let [low, high] = model.geometry.heights;
    let reaches = model.placed.emitters.iter().map(|&[_, y]| (y - low).max(high - y));
    let height = reaches.fold(high - low, f64::max);
    // A wide beam's lobe is as narrow as the pieces of its spectrum.
    let breaks = model.placed.lights.iter().filter_map(|light| match light.source.parts().0 {
        Source::Wave(wave) | Source::WaveFromBelow(wave) => Some(wave.breaks()),
        _ => None,
    });
    let beam = breaks
        .filter_map(|breaks| Some(6.0 / (breaks.get(1)? - breaks[0]).abs()))
        .fold(0.0, f64::max);
    let count = (6.0 * wavenumber * width.max(2.0 * height).max(beam)).clamp(360.0, 3600.0).round();
    let mut angles: Vec<f64> =
        (0..count as usize).map(|i| 180.0 * (i as f64 + 0.5) / count - 90.0).collect();
    let is_narrow = |pole: &Complex64| (1e-12..4.0 * wavenumber / count).contains(&pole.im.abs());
    let poles = grating.poles().into_iter().filter(is_narrow);
    let marks = poles.map(|pole| pole.re).chain(grating.branch_points());
    if model.has_local_loads() && wavenumber < 20.0 {
        let orders =
            |alpha: f64| (-21..=21).map(f64::from).flat_map(move |n| [n + alpha, n - alpha]);
        let sines = marks.flat_map(orders).map(|xi| xi / wavenumber).filter(|s| s.abs() < 0.999);
        angles.extend(sines.map(|sine| sine.asin().to_degrees() + 1e-9));
    }
    angles.sort_by(f64::total_cmp);
    angles.dedup_by(|next, kept| *next - *kept < 1e-7);
    angles
}

/// Each source's far field over one half-space, with more angles wherever it bends sharply.
fn pattern(model: &Model, grating: &Grating, solution: &Fields, half: Half) -> Vec<Vec<FarField>> {
    let item = if half == Half::Above { 0 } else { model.geometry.tiling.lowest };
    let mut angles =
        first_angles(model, grating, model.lattice.wavenumber() * model.media.bulk(item));
    let (mut patterns, most) =
        (vec![Vec::<FarField>::new(); model.placed.lights.len()], 4 * angles.len());
    for _ in 0..HALVINGS {
        for (pattern, more) in patterns.iter_mut().zip(far_field(model, solution, half, &angles)) {
            pattern.extend(more.values);
            pattern.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        }
        angles.clear();
        for pattern in patterns.iter().take(8) {
            let peak = largest(pattern.iter().map(|far| far.magnitude()));
            for run in pattern.windows(3) {
                let [(a, p), (b, q), (c, r)] =
                    [0, 1, 2].map(|i| (run[i].angle, run[i].magnitude()));
                let sag = (q - p - (r - p) * (b - a) / (c - a)).abs();
                if sag > SAG * peak && peak > 1e-9 / model.scene.wavenumber.sqrt() {
                    angles.extend([(a + b) / 2.0, (b + c) / 2.0]);
                }
            }
        }
        angles.sort_by(f64::total_cmp);
        angles.dedup();
        if angles.is_empty() || patterns[0].len() + angles.len() > most {
            break;
        }
    }
    patterns
}

/// Each source's field, and what the defects add to it.
fn with_perfect(
    model: &Model,
    grating: &Grating,
    sources: &[Source],
    solution: &Fields,
    grid: &Grid,
) -> Result<Vec<Field>, Error> {
    let (tiling, perfect_tiling) =
        (&model.geometry.tiling, model.geometry.tiling.without_defects());
    // A point source can be compared only if the perfect grating has it in the same medium.
    let stands_clear = |source: &Source| {
        let Source::Point(point) = source else { return true };
        let [flawed, perfect] =
            [tiling, &perfect_tiling].map(|t| model.media.fillings[t.region_at(point.centre())]);
        flawed == perfect && gap(&perfect_tiling, &model.media, point.centre(), |_| true) > TOUCH
    };
    let compared: Vec<usize> =
        (0..sources.len()).filter(|&i| model.has_defects() && stands_clear(&sources[i])).collect();
    let some: Vec<Source> = compared.iter().map(|&i| sources[i].clone()).collect();
    let perfect = (!some.is_empty()).then(|| grating.solve_without_defects(&some)).transpose()?;
    let perfect = perfect.map(|fields| Perfect { tiling: perfect_tiling, fields, compared });
    fields(model, solution, perfect.as_ref(), grid)
}

/// The perfect grating, under the sources with the indices `compared`.
pub(crate) struct Perfect<'a> {
    tiling: Tiling,
    fields: Fields<'a>,
    compared: Vec<usize>,
}

/// Each column of `solution` on the `grid`.
pub(crate) fn fields(
    model: &Model,
    solution: &Fields,
    perfect: Option<&Perfect>,
    grid: &Grid,
) -> Result<Vec<Field>, Error> {
    let spaced = |[from, to]: [f64; 2], count: usize| {
        (0..count).map(|i| from + (to - from) * i as f64 / (count - 1) as f64).collect::<Vec<_>>()
    };
    let (x, y) = (spaced(grid.x, grid.columns), spaced(grid.y, grid.rows));
    let [xs, ys] =
        [&x, &y].map(|values| values.iter().map(|v| v * model.scale).collect::<Vec<_>>());
    let (interfaces, wall) = model.outlines([xs[0], xs[xs.len() - 1]]);
    let empty = |index: usize| {
        let room = || Vec::with_capacity(xs.len() * ys.len());
        let mut field = Field::default();
        (field.x, field.y, field.total) = (x.clone(), y.clone(), room());
        (field.wall, field.interfaces) = (wall.clone(), interfaces.clone());
        field.added = perfect.is_some_and(|perfect| perfect.compared.contains(&index)).then(room);
        field
    };
    let mut fields: Vec<Field> = (0..solution.count()).map(empty).collect();
    let known = |value: Complex64| if value.is_finite() { value } else { MISSING };
    let (parts, count) = (parts(model), model.placed.lights.len().max(1));
    for ys in ys.chunks((STRIP / (xs.len() * solution.count() * parts)).max(1)) {
        let bare = |perfect: &Perfect| {
            on_grid(model, (&perfect.tiling, &perfect.fields), [&xs, ys], parts, Complex64::ZERO)
        };
        let whole =
            || on_grid(model, (&model.geometry.tiling, solution), [&xs, ys], parts, MISSING);
        let (states, without) = rayon::join(whole, || perfect.map(bare));
        let mut without = without.transpose()?.into_iter().flatten();
        for (index, (field, states)) in fields.iter_mut().zip(states?).enumerate() {
            let reader = Reader::new(model, index % count);
            let totals = || states.chunks(parts).map(|state| reader.total(state));
            if let Some(added) = &mut field.added {
                let bare = without.next().unwrap_or_default();
                added.extend(
                    totals().zip(bare.chunks(parts)).map(|(a, b)| known(a - reader.total(b))),
                );
            }
            field.total.extend(totals().map(known));
            for state in states.chunks(parts).filter(|_| parts > 1) {
                let [electric, magnetic] =
                    if state[0].is_finite() { reader.vectors(state) } else { [[MISSING; 3]; 2] };
                field.intensity.push(intensity(&electric));
                field.electric.push(electric);
                field.magnetic.push(magnetic);
            }
        }
    }
    Ok(fields)
}

/// For each source, so many `parts` of the state at each pixel; with `in_wall` inside the walls of
/// `tiling`.
fn on_grid(
    model: &Model,
    (tiling, solution): (&Tiling, &Fields),
    [xs, ys]: [&[f64]; 2],
    parts: usize,
    in_wall: Complex64,
) -> Result<Vec<Vec<Complex64>>, Error> {
    let (rest, high) = ys.split_at(ys.partition_point(|&y| y <= model.top.height));
    let (low, middle) = rest.split_at(rest.partition_point(|&y| !model.is_meshed(y)));
    let columns: Vec<Vec<(f64, usize)>> = xs.par_iter().map(|&x| tiling.column(x)).collect();
    let at = |pixel: usize| [xs[pixel % xs.len()], ys[pixel / xs.len()]];
    let is_open = |pixel: usize| {
        let below = columns[pixel % xs.len()].iter().take_while(|&&(y, _)| y <= at(pixel)[1]);
        model.media.medium(below.last().map_or(tiling.lowest, |&(_, region)| region)).is_some()
    };
    let [first, last] = [low.len(), low.len() + middle.len()].map(|rows| rows * xs.len());
    let pixels: Vec<usize> = (first..last).filter(|&pixel| is_open(pixel)).collect();
    let points = Vec::from_iter(pixels.iter().map(|&pixel| at(pixel)));
    let beyond = |ys: &[f64]| {
        (0..parts).map(|part| solution.part_on_grid(part, xs, ys)).collect::<Result<Vec<_>, _>>()
    };
    let (inside, (below, above)) = rayon::join(
        || if parts > 1 { solution.states(&points) } else { solution.total(&points) },
        || (beyond(low), beyond(high)),
    );
    let (inside, below, above) = (inside?, below?, above?);
    let of_source = |source: usize| {
        let mut values = vec![in_wall; parts * xs.len() * ys.len()];
        for (&pixel, state) in pixels.iter().zip(inside.col(source).chunks(parts)) {
            values[parts * pixel..][..parts].copy_from_slice(state);
        }
        for (part, (below, above)) in below.iter().zip(&above).enumerate() {
            let lowest = (0..).zip(below.col(source)).filter(|&(pixel, _)| is_open(pixel));
            lowest
                .chain((last..).zip(above.col(source)))
                .for_each(|(pixel, &value)| values[parts * pixel + part] = value);
        }
        values
    };
    Ok((0..inside.cols()).map(of_source).collect())
}
