//! A scene's shapes, checked, scaled to the period 2π and cut into cells.

use crate::design::Design;
use crate::period::ScenePeriod;
use crate::shape::{Change, Figure, Outline, Top};
use crate::{Defect, Fill, Invalid, Part, Point, Region, Shape, Surface, limits};
use blochscat_mesh::{Profile, Purpose, Structure, Tile, Tiling, distance};
use blochscat_words::internal::shown;
use std::f64::consts::TAU;

/// A tile takes this many narrow cells, which are under half a wavelength wide.
const NARROW_TILE: usize = 4;
/// More long cells than this hold too many shapes for one mesh.
const LONG_PATCH: usize = 4;

/// How a geometry stands to others.
#[derive(Clone, Copy)]
pub enum Role<'a> {
    Alone,
    /// It will be compared with designs like these, so what differs in them must not merge.
    Varied(&'a [Design]),
    /// It takes the regions and the cells of another, and has that purpose.
    Beside(&'a Geometry, Purpose),
}

#[derive(Debug)]
pub struct Geometry {
    /// Each item's region.
    regions: Vec<usize>,
    /// Its regions are the indices of items: of the first one, where several merge.
    pub tiling: Tiling,
    /// Each item's name.
    pub names: Vec<Region>,
    /// The lowest and the highest y of everything that is not a flat layer.
    pub relief: Option<[f64; 2]>,
    /// The same with the flat layers; both are 0 in an empty plane.
    pub heights: [f64; 2],
    /// The lowest y of the surface.
    pub floor: f64,
    /// A few x of each departure from the periodic structure.
    pub places: Vec<(Part, f64)>,
    /// The x at which the defects begin and end.
    pub extent: Option<[f64; 2]>,
}

impl Geometry {
    pub fn new(period: ScenePeriod, design: &Design, role: Role) -> Result<Self, Invalid> {
        check_counts(period, design)?;
        let (items, scale) = (design.items(), TAU / period.length);
        let (merged, purpose) = match role {
            Role::Alone => (design.regions(&[]), Purpose::Solve),
            Role::Varied(others) => (design.regions(others), Purpose::Vary),
            Role::Beside(other, purpose) => (other.regions.clone(), purpose),
        };
        Part::Surface.require(merged.len() == items.len(), || {
            "the number of its parts changes".to_owned()
        })?;
        let mut regions = merged[1..].iter().copied();
        let (mut structure, mut places) = (Structure::new(TAU, 0), Vec::new());
        if matches!(items.get(1), Some(item) if item.name == Region::Substrate && matches!(item.fill, Some(Fill::Wall(_))))
        {
            structure.stands_on_wall();
        }
        if period.is_narrow {
            structure.set_tile_width(NARROW_TILE);
        } else if !period.given {
            structure.set_longest_patch(LONG_PATCH);
        }
        let profiles = boundaries(period, purpose, design, &mut places)?;
        let floor = profiles.first().map_or(0.0, |surface| surface.height_range()[0] * scale);
        for (profile, region) in profiles.into_iter().zip(&mut regions) {
            structure.add_boundary(profile, region);
        }
        for ((index, inclusion), region) in design.inclusions.iter().enumerate().zip(&mut regions) {
            let part = Part::Inclusion(index);
            let shape = shape(period, part, &inclusion.shape, limits::INCLUSION_WIDTH)?;
            let middle = shape.bounds()[0][0];
            let missing =
                inclusion.skipped.iter().map(|&copy| middle + copy as f64 * period.length);
            period.near_origin(part, missing.clone())?;
            places.extend(missing.map(|x| (part, x)));
            structure.add_periodic_shape(shape.placed(0.0, scale), region, &inclusion.skipped);
        }
        for (index, defect) in design.defects.iter().enumerate() {
            let (Change::Shape(outline, _), part) = (&defect.change, Part::Defect(index)) else {
                continue;
            };
            part.require(defect.layer.is_none(), || {
                "a shape is painted over all layers, so it has no `layer`; remove that".to_owned()
            })?;
            let shape = shape(period, part, outline, limits::DEFECT_WIDTH)?;
            let starts = || defect.shifts().map(|shift| shift + shape.bounds()[0][0]);
            period.near_origin(part, starts())?;
            places.extend(starts().map(|x| (part, x)));
            let copies = defect.shifts().map(|shift| shape.placed(shift, scale));
            structure.add_shapes(copies, regions.next().unwrap_or(0));
        }
        let tiling = match role {
            Role::Beside(other, _) => structure.tiling_like(&other.tiling),
            _ => structure.tiling(),
        };
        let tiling = tiling.map_err(|error| Part::Surface.invalid(error))?;
        let relief = tiling.relief();
        let heights = relief.into_iter().flatten().chain(tiling.crossings.iter().map(|&(y, _)| y));
        let heights =
            heights.map(|y| [y; 2]).reduce(|[low, high], [y, _]| [low.min(y), high.max(y)]);
        Ok(Self {
            regions: merged,
            names: items.iter().map(|item| item.name).collect(),
            heights: heights.unwrap_or_default(),
            floor,
            places: places.into_iter().map(|(part, x)| (part, x * scale)).collect(),
            extent: structure.extent(),
            relief,
            tiling,
        })
    }

    /// The interfaces between two values of x and a little beyond, in steps of at least `step`.
    /// Those that follow on from each other are joined.
    pub fn outlines(&self, [from, to]: [f64; 2], step: f64) -> Vec<Vec<Point>> {
        let thinned = |tile: &Tile| -> Vec<Vec<Point>> {
            let outlines = tile.interfaces.iter().map(|interface| {
                let mut points = interface.curve.outline();
                let last = points[points.len() - 1];
                points.dedup_by(|next, kept| distance(*next, *kept) < step);
                points.push(last);
                points
            });
            outlines.collect()
        };
        let (tiling, mut lines) = (&self.tiling, Vec::<Vec<Point>>::new());
        let (plain, mut cell) = (thinned(&tiling.plain), tiling.cell(from));
        while cell <= tiling.cell(to) {
            let (patch, shift) = (tiling.patch(cell), tiling.tile(cell).1);
            for piece in patch.map_or_else(|| plain.clone(), thinned) {
                let piece: Vec<Point> = piece.into_iter().map(|[x, y]| [x + shift, y]).collect();
                match lines.last_mut() {
                    Some(line) if distance(line[line.len() - 1], piece[0]) < 1e-6 => {
                        line.extend(piece)
                    }
                    _ => lines.push(piece),
                }
            }
            cell = patch.map_or(cell + 1, |patch| patch.cells.end);
        }
        lines
    }
}

fn check_counts(period: ScenePeriod, design: &Design) -> Result<(), Invalid> {
    let at_most = |part: Part, count: usize, most: usize, what: &str| {
        part.require(count <= most, || format!("a scene may have at most {most} {what}"))
    };
    at_most(Part::Layer(limits::LAYERS), design.layers.len(), limits::LAYERS, "layers")?;
    let most = limits::INCLUSIONS;
    at_most(Part::Inclusion(most), design.inclusions.len(), most, "inclusions")?;
    Part::Inclusion(0).require(period.given || design.inclusions.is_empty(), || {
        "an inclusion repeats, so the scene needs a `period`; for a single shape, write [[defect]]".to_owned()
    })?;
    Part::Material(Region::Substrate).require(
        design.surface.is_some() || !matches!(design.substrate, Some(Fill::Material(_))),
        || "a substrate needs a surface above it; add one".to_owned(),
    )?;
    let skipped = design.inclusions.iter().map(|inclusion| inclusion.skipped.len());
    let missing = (0..).map(Part::Inclusion).zip(skipped);
    let defects =
        design.defects.iter().enumerate().map(|(i, defect)| (Part::Defect(i), defect.count));
    let mut total: usize = 0;
    for (part, count) in missing.chain(defects) {
        total = total.saturating_add(count);
        let what = "defects, with their repeats and the missing inclusions";
        at_most(part, total, limits::DEFECTS, what)?;
    }
    for (index, defect) in design.defects.iter().enumerate() {
        let (part, layers) = (Part::Defect(index), design.layers.len());
        part.require(defect.count > 0 && (defect.count == 1 || defect.pitch != 0.0), || {
            "`repeat` needs a count of at least 1, and a pitch that is not zero".to_owned()
        })?;
        part.require(defect.layer.is_none_or(|layer| layer < layers), || {
            format!("there is no such layer: the scene has {layers}, numbered from the bottom up")
        })?;
        part.require(defect.fill().is_some() || design.surface.is_some() || layers > 0, || {
            "this defect changes a surface, but the scene has none; add [surface], or give a shape"
                .to_owned()
        })?;
    }
    Ok(())
}

/// The surface and the layers' tops, with their defects.
fn boundaries(
    period: ScenePeriod,
    purpose: Purpose,
    design: &Design,
    places: &mut Vec<(Part, f64)>,
) -> Result<Vec<Profile>, Invalid> {
    let lowest =
        design.surface.clone().or_else(|| (!design.layers.is_empty()).then(|| Surface::flat(0.0)));
    let tops =
        design.layers.iter().enumerate().map(|(index, layer)| (Some(index), layer.top.clone()));
    let mut profiles: Vec<Profile> = Vec::new();
    for (layer, top) in lowest.map(|surface| (None, Top::Own(surface))).into_iter().chain(tops) {
        let part = layer.map_or(Part::Surface, Part::Layer);
        let mut profile = match top {
            Top::Own(surface) => profile(period, purpose, part, &surface)?.to(purpose),
            Top::Lifted(thickness) => {
                part.require(thickness >= limits::SMALLEST * period.length, || {
                    let (least, note) = (limits::SMALLEST, period.note());
                    format!("the thickness must be positive, and at least {least:e} periods{note}, not {}; to leave the layer out, remove it", shown(thickness))
                })?;
                profiles[profiles.len() - 1].lifted(thickness)
            }
        };
        period.near_origin(part, profile.height_range())?;
        for (index, defect) in
            design.defects.iter().enumerate().filter(|(_, defect)| defect.layer == layer)
        {
            change(period, Part::Defect(index), defect, &mut profile, places)?;
        }
        profiles.push(profile);
    }
    Ok(profiles)
}

fn profile(
    period: ScenePeriod,
    purpose: Purpose,
    part: Part,
    surface: &Surface,
) -> Result<Profile, Invalid> {
    let level = surface.any_height();
    let built = match &surface.0 {
        Outline::Formula(height) if period.given => {
            Profile::from_height_to(purpose, period.length, &*height.0)
        }
        Outline::Path(points, join) if period.given => {
            Profile::from_points(period.length, points, *join)
        }
        outline => {
            // From a hundredth of a cell out to the greatest distance, in steps of 0.7%.
            let xs = (0..2048).map(|i| period.length * 0.01 * (f64::from(i) / 140.0).exp());
            let is_flat = match outline {
                Outline::Formula(height) => xs.flat_map(|x| [x, -x]).all(|x| height.0(x) == level),
                Outline::Path(points, _) => points.iter().all(|point| point[1] == level),
            };
            part.require(is_flat, || {
                "this boundary is not flat, so the scene needs a `period`; for a single bump or groove, make it flat and add a [[defect]]".to_owned()
            })?;
            Profile::from_height_to(purpose, period.length, &|_| level)
        }
    };
    built.map_err(|error| part.invalid(error))
}

/// Adds every copy of `defect` to `profile`, unless it is a shape.
fn change(
    period: ScenePeriod,
    part: Part,
    defect: &Defect,
    profile: &mut Profile,
    places: &mut Vec<(Part, f64)>,
) -> Result<(), Invalid> {
    let Change::Boundary(outline, range) = &defect.change else { return Ok(()) };
    for shift in defect.shifts() {
        let added = match outline {
            Outline::Formula(offset) => {
                let [from, to] = range.map(|x| x + shift);
                period.near_origin(part, [from, to])?;
                places.push((part, from));
                profile.add_offset(from, to, &|x| {
                    offset.0((x - shift).clamp(range[0], range[1].max(range[0])))
                })
            }
            Outline::Path(points, join) => {
                let points: Vec<Point> = points.iter().map(|&[x, y]| [x + shift, y]).collect();
                period.near_origin(part, points.as_flattened().iter().copied())?;
                places.extend(points.first().map(|point| (part, point[0])));
                profile.add_path(&points, *join)
            }
        };
        added.map_err(|error| period.refuse(part, error))?;
    }
    Ok(())
}

/// A shape that is at most `widest` periods wide.
fn shape(
    period: ScenePeriod,
    part: Part,
    shape: &Shape,
    widest: f64,
) -> Result<blochscat_mesh::Shape, Invalid> {
    let built = match shape.0 {
        Figure::Ellipse { centre, radii, angle } => {
            blochscat_mesh::Shape::ellipse(centre, radii, angle.to_radians())
        }
        Figure::Rectangle([[left, right], [low, high]]) => {
            part.require(left < right && low < high, || {
                "a rectangle's x and y must each be [from, to], with from < to".to_owned()
            })?;
            let corners = [[left, low], [right, low], [right, high], [left, high]];
            blochscat_mesh::Shape::polygon(&corners)
        }
        Figure::Polygon(ref corners) => {
            part.require(corners.len() <= limits::CORNERS, || {
                format!("a polygon may have at most {} corners", limits::CORNERS)
            })?;
            blochscat_mesh::Shape::polygon(corners)
        }
    };
    let built = built.map_err(|error| part.invalid(error))?;
    let [low, high] = built.bounds();
    period.near_origin(part, [low, high].concat())?;
    let [width, height] = [0, 1].map(|i| (high[i] - low[i]) / period.length);
    part.require(width.min(height) >= limits::SMALLEST && width <= widest, || {
        let (least, note) = (limits::SMALLEST, period.note());
        format!("the shape is {} by {} periods{note}; it must be at least {least:e} each way, and at most {widest} wide", shown(width), shown(height))
    })?;
    Ok(built)
}
