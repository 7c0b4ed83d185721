//! The results that are for drawing: the field on a grid, and the far field all round.

use crate::answer::far_field;
use crate::model::{Model, TOUCH};
use crate::{Complex64, Field, Grid, Point, SourceResult};
use blochscat_bloch::Error;
use blochscat_bloch::scatter::{Grating, Solution, Source};
use blochscat_incident::Descending;
use blochscat_mesh::Layout;
use rayon::prelude::*;
use std::f64::consts::TAU;

const MISSING: Complex64 = Complex64::new(f64::NAN, f64::NAN);

/// Fills in `pattern` and `field`, where the scene asks for them.
pub(crate) fn add(
    model: &Model,
    grating: &Grating,
    results: &mut [SourceResult],
) -> Result<(), Error> {
    if !model.scene.pictures && model.scene.grid.is_none() {
        return Ok(());
    }
    let solution = grating.solve_for(&model.sources)?;
    let (patterns, fields) = rayon::join(
        || model.scene.pictures.then(|| far_field(model, &solution, &pattern_angles(model))),
        || {
            model
                .scene
                .grid
                .or_else(|| window(model))
                .map(|grid| fields(model, grating, &solution, &grid))
        },
    );
    results
        .iter_mut()
        .zip(patterns.unwrap_or_default())
        .for_each(|(result, pattern)| result.pattern = pattern.0);
    results
        .iter_mut()
        .zip(fields.transpose()?.unwrap_or_default())
        .for_each(|(result, field)| result.field = Some(field));
    Ok(())
}

/// The x of each patch's two ends.
fn patch_ends(model: &Model) -> impl Iterator<Item = f64> + Clone {
    let layout = &model.geometry.layout;
    let cells = layout.patches.iter().flat_map(|patch| [patch.first, patch.range().end]);
    cells.map(|cell| layout.origin[0] + TAU * cell as f64)
}

/// A grid around the first defect or source, with as much of the rest as a picture can show.
fn window(model: &Model) -> Option<Grid> {
    let [bottom, crest] = model.geometry.heights;
    let wavelength = (TAU / model.lattice.wavenumber()).min(2.0 * TAU);
    let waves = model.sources.iter().filter_map(|source| {
        if let Source::Wave(wave) = source { Some(wave.centre()) } else { None }
    });
    let points: Vec<Point> = patch_ends(model)
        .map(|x| [x, crest])
        .chain(model.emitters.iter().copied())
        .chain(waves)
        .collect();
    let first = points.first().map_or(0.0, |point| point[0]);
    let near =
        points.iter().filter(|point| (point[0] - first).abs().max(point[1] - crest) < 25.0 * TAU);
    let [left, right, high] = near.fold([first, first, crest], |[l, r, h], point| {
        [l.min(point[0]), r.max(point[0]), h.max(point[1])]
    });
    let margin = (2.0 * wavelength).max(if wavelength < TAU / 4.0 { TAU } else { 2.0 * TAU });
    let (x, width) = ([left - margin, right + margin], right - left + 2.0 * margin);
    let y = [bottom - 0.02 * width, (high + 0.1 * width).max(crest + 0.4 * width)];
    let columns = (900.0 * (width / (y[1] - y[0])).min(1.0)).max(2.0) as usize;
    (model.sources.len() <= 8)
        .then(|| Grid::new(x.map(|v| v / model.scale), y.map(|v| v / model.scale), columns))
}

/// Enough angles for the fringes between the sources, their images and the defects.
fn pattern_angles(model: &Model) -> Vec<f64> {
    let xs = model.emitters.iter().map(|at| at[0]).chain(patch_ends(model));
    let width = xs.clone().fold(f64::MIN, f64::max) - xs.fold(f64::MAX, f64::min);
    let height =
        model.emitters.iter().map(|at| at[1] - model.geometry.heights[0]).fold(0.0, f64::max);
    // A wide beam's lobe is as narrow as the pieces of its spectrum.
    let breaks = model.sources.iter().filter_map(|source| {
        if let Source::Wave(wave) = source { Some(wave.breaks()) } else { None }
    });
    let beam = breaks
        .filter_map(|breaks| Some(6.0 / (breaks.get(1)? - breaks[0]).abs()))
        .fold(0.0, f64::max);
    let count = (6.0 * model.lattice.wavenumber() * width.max(2.0 * height).max(beam))
        .clamp(360.0, 3600.0)
        .round();
    (0..count as usize).map(|i| 180.0 * (i as f64 + 0.5) / count - 90.0).collect()
}

fn fields(
    model: &Model,
    grating: &Grating,
    solution: &Solution,
    grid: &Grid,
) -> Result<Vec<Field>, Error> {
    let spaced = |[from, to]: [f64; 2], count: usize| {
        (0..count).map(|i| from + (to - from) * i as f64 / (count - 1) as f64).collect::<Vec<_>>()
    };
    let (x, y) = (spaced(grid.x, grid.columns), spaced(grid.y, grid.rows));
    let [xs, ys] =
        [&x, &y].map(|values| values.iter().map(|v| v * model.scale).collect::<Vec<_>>());
    let (layout, perfect_layout) =
        (&model.geometry.layout, model.geometry.layout.without_defects());

    let stands_clear = |source: &Source| !matches!(source, Source::Point(point) if perfect_layout.clearance(point.centre()) <= TOUCH * TAU);
    let compared: Vec<usize> = (0..model.sources.len())
        .filter(|&i| !layout.patches.is_empty() && stands_clear(&model.sources[i]))
        .collect();
    let sources: Vec<Source> = compared.iter().map(|&i| model.sources[i].clone()).collect();
    let (totals, perfect) = rayon::join(
        || on_grid(model, layout, solution, &xs, &ys, MISSING),
        || {
            (!sources.is_empty()).then(|| {
                on_grid(
                    model,
                    &perfect_layout,
                    &grating.solve_without_defects(&sources)?,
                    &xs,
                    &ys,
                    Complex64::ZERO,
                )
            })
        },
    );
    let mut perfect = compared.into_iter().zip(perfect.transpose()?.unwrap_or_default()).peekable();

    let outline =
        model.geometry.outline([xs[0], xs[xs.len() - 1]], (xs[xs.len() - 1] - xs[0]) / 4000.0);
    let wall: Vec<Point> =
        outline.into_iter().map(|point| point.map(|v| v / model.scale)).collect();
    let known = |value: Complex64| if value.is_finite() { value } else { MISSING };
    let field = |(index, total): (usize, Vec<Complex64>)| {
        let added = perfect
            .next_if(|(source, _)| *source == index)
            .map(|(_, perfect)| total.iter().zip(perfect).map(|(a, b)| known(a - b)).collect());
        Field {
            x: x.clone(),
            y: y.clone(),
            total: total.into_iter().map(known).collect(),
            added,
            wall: wall.clone(),
        }
    };
    Ok(totals?.into_iter().enumerate().map(field).collect())
}

/// Each source's total field, with `in_wall` under the wall of `layout`.
fn on_grid(
    model: &Model,
    layout: &Layout,
    solution: &Solution,
    xs: &[f64],
    ys: &[f64],
    in_wall: Complex64,
) -> Result<Vec<Vec<Complex64>>, Error> {
    let (low, high) = ys.split_at(ys.partition_point(|&y| y <= model.top.height));
    let walls: Vec<Vec<f64>> = xs.par_iter().map(|&x| layout.heights(x)).collect();
    let at = |pixel: usize| [xs[pixel % xs.len()], low[pixel / xs.len()]];
    let open = |&pixel: &usize| {
        walls[pixel % xs.len()].iter().filter(|&&wall| wall > at(pixel)[1]).count() % 2 == 0
    };
    let pixels: Vec<usize> = (0..xs.len() * low.len()).filter(open).collect();
    let (below, above) = rayon::join(
        || solution.total(&pixels.iter().map(|&pixel| at(pixel)).collect::<Vec<_>>()),
        || solution.total_on_grid(xs, high),
    );
    let (below, above) = (below?, above?);
    let of_source = |source: usize| {
        let mut values = vec![in_wall; xs.len() * low.len()];
        pixels.iter().zip(below.col(source)).for_each(|(&pixel, &value)| values[pixel] = value);
        values.extend_from_slice(above.col(source));
        values
    };
    Ok((0..below.cols()).map(of_source).collect())
}
