//! The heights between which the scene is meshed, and the flat layers that are left outside.
//!
//! Each of the two limits is chosen by the same rule, with heights measured outwards.

use crate::geometry::Geometry;
use crate::media::Media;
use crate::{Invalid, Part, Point};
use blochscat_scatter::Exterior;
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// A limit moves onto a flat interface that is nearer than this share of its gap, so that no
/// sliver is meshed between the two.
const SNAP: f64 = 0.3;
/// A guided wave that falls by more than e to this power between its layer and the mesh would have
/// too few digits there, so the mesh goes on to that layer.
const BARRIER: f64 = 12.0;

/// The top or the bottom of the meshes.
#[derive(Debug, Clone)]
pub struct Limit {
    pub height: f64,
    pub exterior: Exterior,
}

/// What the limits depend on, with lengths scaled.
pub struct Band<'a> {
    pub geometry: &'a Geometry,
    pub media: &'a Media,
    pub wavenumber: f64,
    /// The length on which the structure varies along x.
    pub grain: f64,
    pub emitters: &'a [Point],
    /// Whether all layers must be meshed, as under a beam: those above, and those below.
    pub meshes_layers: [bool; 2],
    pub may_guide: bool,
    /// Whether the modes that decay are faint, and matter only for what they send back.
    pub is_faint: bool,
    /// Whether the interfaces may move, so that no limit can lie on one.
    pub varies: bool,
}

impl Band<'_> {
    /// The top, and the bottom unless a wall closes the meshes. `scale` is for messages.
    pub fn choose(
        &self,
        pinned: Option<f64>,
        scale: f64,
    ) -> Result<(Limit, Option<Limit>), Invalid> {
        let (tiling, is_wall) =
            (&self.geometry.tiling, |region: usize| self.media.medium(region).is_none());
        let anchor = match tiling.crossings.last() {
            Some(highest) => highest.0,
            None => self.emitters.first().map_or(0.0, |source| source[1]),
        };
        let [mut low, mut high] = self.geometry.relief.unwrap_or([anchor; 2]);
        // Only the lowest wall can end a stack of layers, and all in it must be isotropic and uniform.
        let below =
            [tiling.lowest].into_iter().chain(tiling.crossings.iter().map(|&(_, above)| above));
        for (index, (&(y, above), below)) in tiling.crossings.iter().zip(below).enumerate() {
            if is_wall(above) || is_wall(below) {
                (low, high) =
                    (if index == 0 && !is_wall(above) { low } else { low.min(y) }, high.max(y));
            }
            if [above, below].iter().any(|&region| self.media.general[region].is_some()) {
                (low, high) = (low.min(y), high.max(y));
            }
        }
        Part::Top.require(pinned.is_none_or(|top| top > high && top.is_finite()), || {
            let y = shown(high / scale);
            format!(
                "top must lie above the surface, which reaches y = {y}; raise it, or leave it out"
            )
        })?;
        let (top, bottom) = (self.limit(1.0, high, pinned), self.limit(-1.0, -low, None));
        let floor = tiling.crossings.first().map_or(f64::MAX, |lowest| lowest.0);
        let on_wall = is_wall(tiling.lowest) && bottom.height - floor < bottom.exterior.gap;
        Ok((top, (!on_wall).then_some(bottom)))
    }

    /// The flat interfaces from `start` outwards, each with the region before it; and the last region.
    fn faces(&self, sign: f64, start: f64) -> (Vec<(f64, usize)>, usize) {
        let tiling = &self.geometry.tiling;
        let mut regions = vec![tiling.lowest];
        regions.extend(tiling.crossings.iter().map(|&(_, above)| above));
        let mut heights: Vec<f64> = tiling.crossings.iter().map(|(y, _)| sign * y).collect();
        if sign < 0.0 {
            regions.reverse();
            heights.reverse();
        }
        let last = regions[regions.len() - 1];
        (heights.into_iter().zip(regions).filter(|face| face.0 > start).collect(), last)
    }

    /// How far out the mesh must reach, given that it holds everything up to `crest`.
    fn required(&self, sign: f64, crest: f64) -> f64 {
        let (faces, behind) = self.faces(sign, crest);
        let outermost = faces.last().map_or(crest, |face| face.0);
        let mut required =
            if self.meshes_layers[usize::from(sign < 0.0)] { outermost } else { crest };
        // A point source can stay outside only in a clear half-space, with no layers in between.
        for height in self.emitters.iter().map(|source| sign * source[1]) {
            required = required.max(if self.media.is_clear(behind) {
                height.min(outermost)
            } else {
                height
            });
        }
        let rate = |region: usize| self.wavenumber * self.media.bulk(region);
        let (mut densest, mut far_side) = (rate(behind), crest);
        for (index, &(height, region)) in faces.iter().enumerate().rev().filter(|_| self.may_guide)
        {
            let thickness = height - index.checked_sub(1).map_or(crest, |before| faces[before].0);
            let decay = (densest.powi(2) - rate(region).powi(2)).sqrt();
            if far_side > crest && decay * thickness > BARRIER {
                return required.max(far_side);
            }
            if rate(region) > densest {
                (densest, far_side) = (rate(region), height);
            }
        }
        required
    }

    /// A wide gap needs few modes and a coarse end, but makes the cell tall.
    fn limit(&self, sign: f64, crest: f64, pinned: Option<f64>) -> Limit {
        let required = self.required(sign, crest);
        let (faces, behind) = self.faces(sign, required);
        let regions = faces.iter().map(|face| face.1).chain([behind]);
        let bulk = self.wavenumber
            * regions.clone().map(|region| self.media.bulk(region)).fold(0.0, f64::max);
        // Beyond a fifth of the grain, or 10 radians, a wider gap saves hardly any modes. Faint ones
        // need to fall about half as far.
        let ample = (self.grain / 5.0).min(if self.is_faint { 5.5 } else { 10.0 } / bulk);
        let mut sources: Vec<f64> = self.emitters.iter().map(|source| sign * source[1]).collect();
        sources.sort_by(f64::total_cmp);
        // The nearest limit from `start` outwards that keeps `gap` from everything, and its true gap.
        let nearest = |start: f64, gap: f64| {
            let clear = |height: f64, &source: &f64| {
                if (source - height).abs() < gap { source + gap } else { height }
            };
            let height = sources.iter().fold(start.max(required + gap), clear);
            let near =
                faces.iter().map(|face| face.0).filter(|face| (face - height).abs() < SNAP * gap);
            let beyond = |face: f64| {
                let next = faces.iter().map(|&(y, _)| y).find(|&y| y > face).unwrap_or(f64::MAX);
                if self.varies { (face + SNAP * gap).min(face + (next - face) / 2.0) } else { face }
            };
            let height = near.reduce(f64::max).map_or(height, beyond);
            let gaps = sources.iter().map(|source| (source - height).abs());
            (height, gaps.fold((height - required).min(2.0 * ample), f64::min))
        };
        // The unknowns on a side and on the end, and the modes, at order 6 and 8 digits.
        let edge = (self.grain / 4.0).min(5.0 / bulk);
        let rim = |&(height, gap): &(f64, f64)| {
            18.0 * (height - required) / edge + 6.0 * TAU / edge.min(gap) + bulk.hypot(18.0 / gap)
        };
        let candidates = [1.0, 0.7, 0.5, 0.35, 0.25].map(|share| nearest(required, share * ample));
        let best = candidates
            .into_iter()
            .fold(candidates[0], |best, other| if rim(&other) < rim(&best) { other } else { best });
        let (height, gap) = pinned.map_or(best, |height| nearest(height, ample / 5.0));

        let fastest =
            if faces.is_empty() { bulk } else { self.wavenumber * self.media.fastest(regions) };
        self.at(sign, height, Exterior::new(behind, gap, fastest))
    }

    /// The `limit` of a structure that differs very little, with the layers of this one.
    pub fn follow(&self, sign: f64, limit: &Limit) -> Limit {
        let Exterior { behind, gap, fastest, .. } = limit.exterior;
        self.at(sign, sign * limit.height, Exterior::new(behind, gap, fastest))
    }

    fn at(&self, sign: f64, height: f64, mut exterior: Exterior) -> Limit {
        let mut reached = height;
        for (face, region) in self.faces(sign, height).0 {
            exterior.layers.push((region, face - std::mem::replace(&mut reached, face)));
        }
        Limit { height: sign * height, exterior }
    }
}
