//! What only earlier releases' callers use.

use super::{Meshes, Resolution, meshes_between};
use crate::{Error, Layout};

/// Meshes the plain cell and the patches up to the height `top`.
#[deprecated = "use `meshes_between`"]
pub fn meshes(layout: &Layout, top: f64, resolution: &Resolution) -> Result<Meshes, Error> {
    let runs = [&layout.plain].into_iter().chain(&layout.patches);
    let surface = runs.map(|cells| cells.wall.bounds()[1][1]).fold(f64::MIN, f64::max);
    if !(top > surface && top.is_finite()) {
        return Err(Error::TopTooLow { top, surface });
    }
    meshes_between(&layout.tiling()?, None, top, resolution)
}
