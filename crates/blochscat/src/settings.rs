//! The checks of a scene that need no geometry.

use crate::error::shown;
use crate::geometry::Period;
use crate::media::Media;
use crate::{Error, Grid, Part, Scene, limits};
use blochscat_bloch::scatter::FEW_PATCHES;
use blochscat_dtn::Lattice;
use std::f64::consts::{PI, TAU};

/// Where nothing repeats, the fastest wave of the flat structure comes to this share of the zone's
/// edge. No wave is then folded back, so each guided mode keeps its own wavenumber.
const UNFOLDED: f64 = 0.9;

pub(crate) fn period(scene: &Scene, media: &Media) -> Period {
    let chosen = || {
        let longest = UNFOLDED * PI / (scene.wavenumber * media.fastest(media.periodic()));
        // Cells in step with a row of defects are equal, and are then condensed only once.
        let row = scene.design.defects.iter().max_by_key(|defect| defect.count);
        match row.filter(|row| row.count > FEW_PATCHES).map(|row| row.pitch.abs() / longest) {
            Some(cells @ 1.0..1e6) => longest * cells / cells.ceil(),
            Some(cells @ 1e-6..1.0) => longest * cells * cells.recip().floor(),
            _ => longest,
        }
    };
    Period { length: scene.period.unwrap_or_else(chosen), given: scene.period.is_some() }
}

pub(crate) fn lattice(wavenumber: f64, period: f64, media: &Media) -> Result<Lattice, Error> {
    let range = limits::WAVENUMBER_TIMES_PERIOD;
    Part::Period.require((1e-100..=1e100).contains(&period), || {
        format!("the period must lie between 1e-100 and 1e100, not {}", shown(period))
    })?;
    let product = wavenumber * period;
    for product in [product, product * media.all().map(|item| media.bulk(item)).fold(1.0, f64::max)]
    {
        Part::Wavenumber.require(range.contains(&product), || {
            let (least, most) = (range.start(), range.end());
            format!("the wavenumber times the period must lie between {least:e} and {most} in every medium, not {}; check that wavenumber or wavelength has the period's unit", shown(product))
        })?;
    }
    Lattice::new(TAU, product / TAU).map_err(|error| Part::Wavenumber.invalid(error))
}

/// Checks the settings and the sizes of the results.
pub(crate) fn check_requests(scene: &Scene, period: Period) -> Result<(), Error> {
    let (range, sources) = (limits::TOLERANCE, scene.sources.len());
    Part::Tolerance.require(range.contains(&scene.tolerance), || {
        format!(
            "the tolerance must lie between {:e} and {}, not {}",
            range.start(),
            range.end(),
            shown(scene.tolerance)
        )
    })?;
    Part::Memory.require(scene.memory > 0.0, || {
        format!("memory must be a positive number of gigabytes, not {}", shown(scene.memory))
    })?;
    Part::Source(0).require(sources > 0, || "the scene has no source; add one".to_owned())?;
    Part::Source(limits::SOURCES).require(sources <= limits::SOURCES, || {
        format!("a scene may have at most {} sources", limits::SOURCES)
    })?;
    Part::Derivative(limits::DERIVATIVES)
        .require(scene.parameters.len() <= limits::DERIVATIVES, || {
            format!("a scene may ask for at most {} derivatives", limits::DERIVATIVES)
        })?;
    for (part, name, count) in [
        (Part::Probe(0), "probes", scene.probes.len()),
        (Part::FarField(0), "far_field angles", scene.far_field.len()),
        (Part::FarFieldBelow(0), "far_field_below angles", scene.far_field_below.len()),
    ] {
        part.require(count * sources <= limits::VALUES, || {
            format!(
                "{count} {name} for {sources} sources exceed the limit of {} values; ask for fewer",
                limits::VALUES
            )
        })?;
    }
    Part::Flux(limits::FLUX_LINES).require(scene.flux.len() <= limits::FLUX_LINES, || {
        format!("a scene may have at most {} flux lines", limits::FLUX_LINES)
    })?;
    let above = (0..).map(Part::FarField).zip(&scene.far_field);
    for (part, &angle) in above.chain((0..).map(Part::FarFieldBelow).zip(&scene.far_field_below)) {
        part.require(angle.abs() <= 90.0, || {
            format!(
                "a far_field angle must lie between -90 and 90 degrees from the normal, not {}",
                shown(angle)
            )
        })?;
    }
    let Some(Grid { x, y, columns, rows }) = scene.grid else { return Ok(()) };
    let extents = [x, y].map(|[from, to]| (to - from) / period.length);
    Part::Field.require(
        extents.iter().all(|&extent| extent > 1e-9 && extent <= limits::GRID_EXTENT),
        || {
            format!(
                "the field's x and y must each be an ascending range of at most {} periods{}",
                limits::GRID_EXTENT,
                period.note()
            )
        },
    )?;
    Part::Field.require([columns, rows].iter().all(|side| (2..=limits::GRID_SIDE).contains(side)), || {
        format!("the field would have {columns} by {rows} pixels; choose pixels so that each side has from 2 to {}", limits::GRID_SIDE)
    })?;
    Part::Field.require(columns * rows * sources <= limits::GRID_VALUES, || {
        format!("{columns} by {rows} pixels for {sources} sources exceed the limit of {} values; lower pixels", limits::GRID_VALUES)
    })
}
