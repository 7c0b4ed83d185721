//! The checks of a scene that need no geometry.

use crate::error::shown;
use crate::{Boundary, Complex64, Error, Grid, Part, Scene, limits};
use blochscat_dtn::Lattice;
use blochscat_fem::Wall;
use std::f64::consts::TAU;

pub(crate) fn lattice(scene: &Scene) -> Result<Lattice, Error> {
    let (period, range) = (scene.period, limits::WAVENUMBER_TIMES_PERIOD);
    Part::Period.require((1e-100..=1e100).contains(&period), || {
        format!("the period must lie between 1e-100 and 1e100, not {}", shown(period))
    })?;
    let product = scene.wavenumber * period;
    Part::Wavenumber.require(range.contains(&product), || {
        let (least, most) = (range.start(), range.end());
        format!("the wavenumber times the period must lie between {least:e} and {most}, not {}; check that wavenumber or wavelength has the period's unit", shown(product))
    })?;
    Lattice::new(TAU, product / TAU).map_err(|error| Part::Wavenumber.invalid(error))
}

pub(crate) fn wall(boundary: Boundary) -> Result<Wall, Error> {
    let eta = match boundary {
        Boundary::Soft => return Ok(Wall::Soft),
        Boundary::Hard => Complex64::ZERO,
        Boundary::Impedance(eta) => eta,
    };
    Part::Boundary.require(eta.norm() <= limits::ADMITTANCE, || {
        format!(
            "the admittance must be finite and at most {:e}; beyond that, use a soft wall",
            limits::ADMITTANCE
        )
    })?;
    Part::Boundary.require(eta.re >= 0.0, || {
        "the admittance has a negative real part, so the wall would give power; the sign convention is du/dn = i k eta u, \
         with time as exp(-i omega t) and n pointing into the wall"
            .to_owned()
    })?;
    Ok(Wall::Admittance(eta))
}

/// Checks the settings and the sizes of the results.
pub(crate) fn check_requests(scene: &Scene) -> Result<(), Error> {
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
    for (part, name, count) in [
        (Part::Probe(0), "probes", scene.probes.len()),
        (Part::FarField(0), "far_field angles", scene.far_field.len()),
    ] {
        part.require(count * sources <= limits::VALUES, || {
            format!(
                "{count} {name} for {sources} sources exceed the limit of {} values; ask for fewer",
                limits::VALUES
            )
        })?;
    }
    // Along a hard wall the far field jumps between zero and not, with any change of the surface.
    let hard = wall(scene.boundary)? == Wall::Admittance(Complex64::ZERO);
    for (index, &angle) in scene.far_field.iter().enumerate() {
        let part = Part::FarField(index);
        part.require(angle.abs() <= 90.0, || {
            format!(
                "a far_field angle must lie between -90 and 90 degrees from the normal, not {}",
                shown(angle)
            )
        })?;
        part.require(angle.abs() < 90.0 || !hard, || {
            "along a hard wall the far field has no stable value; use 89.9 degrees in place of 90"
                .to_owned()
        })?;
    }
    let Some(Grid { x, y, columns, rows }) = scene.grid else { return Ok(()) };
    let extents = [x, y].map(|[from, to]| (to - from) / scene.period);
    Part::Field.require(
        extents.iter().all(|&extent| extent > 1e-9 && extent <= limits::GRID_EXTENT),
        || {
            format!(
                "the field's x and y must each be an ascending range of at most {} periods",
                limits::GRID_EXTENT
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
