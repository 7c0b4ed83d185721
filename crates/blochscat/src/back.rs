//! The far face of a thick substrate: what a scene with one may ask for, and how light comes
//! through it.

use crate::{Fill, Part, Scene};
use blochscat_design::internal::{Geometry, Invalid, Media};
use blochscat_scatter::Source;
use blochscat_scatter::internal::Back;
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// Light from below needs a substrate whose Im n is below this share of Re n.
const OPAQUE: f64 = 0.1;

/// The scene's far face, with lengths multiplied by `scale`.
pub(crate) fn face(
    scene: &Scene,
    geometry: &Geometry,
    media: &Media,
    scale: f64,
) -> Result<Option<Back>, Invalid> {
    let (Some(back), Some(fillings)) = (&scene.design.back, media.back()) else { return Ok(None) };
    Part::Back.require(matches!(scene.design.substrate, Some(Fill::Material(_))), || {
        let below = if scene.design.surface.is_some() { "is a wall, which no light enters" } else { "is missing" };
        format!("[back] is the far face of a substrate, but [surface] {below}; give [surface] a material, or remove [back]")
    })?;
    let (thickness, wavelength) = (back.thickness(), TAU / scene.wavenumber);
    Part::Back.require(thickness >= wavelength && thickness.is_finite(), || {
        format!("the thickness must be finite and at least a wavelength, not {}; echoes in a thin film keep their phase, so make that a [[layer]]", shown(thickness))
    })?;
    let height = geometry.floor - thickness * scale;
    Part::Back.require(height < geometry.heights[0] || geometry.relief.is_none(), || {
        "a shape reaches below the far face; raise the thickness".to_owned()
    })?;

    let not_plane = scene.sources.iter().position(|source| source.plane_angle().is_none());
    let unserved = [
        (not_plane.is_some(), Part::Source(not_plane.unwrap_or(0)), "this kind of source"),
        (
            !geometry.tiling.patches.is_empty(),
            geometry.places.first().map_or(Part::Back, |place| place.0),
            "a defect",
        ),
        (!scene.probes.is_empty(), Part::Probe(0), "`probes`"),
        (!scene.far_field.is_empty(), Part::FarField(0), "`far_field`"),
        (!scene.far_field_below.is_empty(), Part::FarFieldBelow(0), "`far_field_below`"),
        (!scene.flux.is_empty(), Part::Flux(0), "`flux`"),
        (scene.grid.is_some(), Part::Field, "`field`"),
    ];
    for (is_asked, part, what) in unserved {
        part.require(!is_asked, || {
            format!("[back] does not go with {what}: its echoes add in power, which gives only the efficiencies and the absorption of a perfect grating under plane waves; remove one of the two")
        })?;
    }
    Ok(Some(Back { height, fillings }))
}

/// The plane wave in the `substrate` that one from under `back` turns into.
pub(crate) fn refracted(
    part: Part,
    source: Source,
    back: &Back,
    media: &Media,
    substrate: usize,
) -> Result<Source, Invalid> {
    let Source::PlaneFromBelow(angle) = source else { return Ok(source) };
    let outside =
        back.fillings[0].medium().filter(|_| back.fillings[0].is_clear()).ok_or_else(|| {
            part.invalid(
            "light from below needs a lossless medium under the far face; give [back] a real index",
        )
        })?;
    let inside = media.medium(substrate).map(|medium| medium.index).unwrap_or_default();
    let plain = media.plain[substrate].medium().map(|medium| medium.index).unwrap_or_default();
    part.require(plain.im < OPAQUE * plain.re, || {
        "light from below cannot get through this substrate, which absorbs it within a few wavelengths".to_owned()
    })?;
    let sine = angle.sin() * outside.index.re / inside.re;
    part.require(sine.abs() < 1.0 && inside.im < inside.re, || {
        "at this angle the far face reflects all the light; lower the angle".to_owned()
    })?;
    Ok(Source::PlaneFromBelow(sine.asin()))
}
