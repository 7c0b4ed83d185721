//! The checks of a scene that need no geometry.

use crate::{Grid, Parameter, Part, Scene, limits};
use blochscat_design::internal::{Invalid, Media, ScenePeriod};
use blochscat_dtn::Lattice;
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// No wave is slower than this along the grooves, against one in vacuum.
const MOST_ALONG: f64 = 100.0;

pub(crate) fn lattice(wavenumber: f64, period: f64, media: &Media) -> Result<Lattice, Invalid> {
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

/// Checks what is asked of all sources together.
pub(crate) fn check_sources(scene: &Scene) -> Result<(), Invalid> {
    Part::Source(limits::SOURCES).require(scene.sources.len() <= limits::SOURCES, || {
        format!("a scene may have at most {} sources", limits::SOURCES)
    })?;
    let turning = scene.parameters.iter().position(Parameter::turns_sources);
    let has_angle = scene.sources.iter().any(|source| source.has_angle());
    Part::Derivative(turning.unwrap_or(0))
        .require(turning.is_none() || has_angle || scene.sources.is_empty(), || {
            "no source has an angle; add a plane wave or a beam".to_owned()
        })
}

/// Checks the settings and the sizes of the results.
pub(crate) fn check_requests(scene: &Scene, period: ScenePeriod) -> Result<(), Invalid> {
    let (range, sources) = (limits::TOLERANCE, scene.sources.len());
    Part::Tolerance.require(range.contains(&scene.tolerance), || {
        let (least, most, given) = (range.start(), range.end(), shown(scene.tolerance));
        format!("the tolerance must lie between {least:e} and {most}, not {given}")
    })?;
    Part::Memory.require(scene.memory > 0.0, || {
        format!("memory must be a positive number of gigabytes, not {}", shown(scene.memory))
    })?;
    Part::Source(0)
        .require(sources > 0 || scene.rings, || "the scene has no source; add one".to_owned())?;
    Part::AlongGrooves.require(scene.along_grooves.is_none_or(|along| along.abs() <= MOST_ALONG * scene.wavenumber), || {
        format!("the wavenumber along the grooves must be finite, and at most {MOST_ALONG} times that in vacuum")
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
            let limit = format!("the limit of {} values", limits::VALUES);
            format!("{count} {name} for {sources} sources exceed {limit}; ask for fewer")
        })?;
    }
    Part::Flux(limits::FLUX_LINES).require(scene.flux.len() <= limits::FLUX_LINES, || {
        format!("a scene may have at most {} flux lines", limits::FLUX_LINES)
    })?;
    let above = (0..).map(Part::FarField).zip(&scene.far_field);
    for (part, &angle) in above.chain((0..).map(Part::FarFieldBelow).zip(&scene.far_field_below)) {
        part.require(angle.abs() <= 90.0, || {
            let rule = "a far_field angle must lie between -90 and 90 degrees from the normal";
            format!("{rule}, not {}", shown(angle))
        })?;
    }
    let Some(Grid { x, y, columns, rows, .. }) = scene.grid else { return Ok(()) };
    let extents = [x, y].map(|[from, to]| (to - from) / period.length);
    let (most, note) = (limits::GRID_EXTENT, period.note());
    Part::Field.require(extents.iter().all(|&extent| extent > 1e-9 && extent <= most), || {
        format!(
            "the field's x and y must each be an ascending range of at most {most} periods{note}"
        )
    })?;
    Part::Field.require([columns, rows].iter().all(|side| (2..=limits::GRID_SIDE).contains(side)), || {
        format!("the field would have {columns} by {rows} pixels; choose pixels so that each side has from 2 to {}", limits::GRID_SIDE)
    })?;
    Part::Field.require(columns * rows * sources <= limits::GRID_VALUES, || {
        format!("{columns} by {rows} pixels for {sources} sources exceed the limit of {} values; lower pixels", limits::GRID_VALUES)
    })
}
