//! The periodic surface and its defects.

use crate::{Error, Part, Point, limits};
use blochscat_mesh::{Layout, Profile};
use std::f64::consts::TAU;
use std::sync::Arc;

/// A function of one number, shared between threads.
#[derive(Clone)]
pub(crate) struct Function<T>(pub Arc<dyn Fn(f64) -> T + Send + Sync>);

impl<T> std::fmt::Debug for Function<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("<function>")
    }
}

/// How the points of a path are joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Join {
    /// By straight lines. A repeated x is a vertical wall, and x may run back under an overhang.
    Straight,
    /// By a cubic spline y(x): periodic for the surface, not-a-knot for a defect.
    Spline,
}

#[derive(Debug, Clone)]
enum Outline {
    Formula(Function<f64>),
    Path(Arc<[Point]>, blochscat_mesh::Join),
}

fn path(points: impl IntoIterator<Item = Point>, join: Join) -> Outline {
    let join = match join {
        Join::Straight => blochscat_mesh::Join::Straight,
        Join::Spline => blochscat_mesh::Join::Spline,
    };
    Outline::Path(points.into_iter().collect(), join)
}

/// The periodic surface. The wall is below it.
#[derive(Debug, Clone)]
pub struct Surface(Outline);

impl Surface {
    /// The graph of a periodic function. It may have kinks, and a jump is a vertical wall.
    pub fn height(height: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Outline::Formula(Function(Arc::new(height))))
    }

    /// One period from left to right. The last point lies one period on from the first.
    pub fn points(points: impl IntoIterator<Item = Point>, join: Join) -> Self {
        Self(path(points, join))
    }
}

/// A local change of the surface.
#[derive(Debug, Clone)]
pub struct Defect {
    outline: Outline,
    /// The range of an offset.
    range: [f64; 2],
}

impl Defect {
    /// Adds `offset` to the height strictly between `from` and `to`. It must vanish at both.
    pub fn offset(from: f64, to: f64, offset: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { outline: Outline::Formula(Function(Arc::new(offset))), range: [from, to] }
    }

    /// Replaces the surface between the ends of a path. Both must lie on the surface.
    pub fn path(points: impl IntoIterator<Item = Point>, join: Join) -> Self {
        Self { outline: path(points, join), range: [0.0; 2] }
    }
}

/// The checked geometry, scaled to the period 2π.
#[derive(Debug)]
pub(crate) struct Geometry {
    pub layout: Layout,
    /// The lowest and the highest y of the wall.
    pub heights: [f64; 2],
}

impl Geometry {
    pub fn new(period: f64, surface: &Surface, defects: &[Defect]) -> Result<Self, Error> {
        let profile = match &surface.0 {
            Outline::Formula(height) => Profile::from_height(period, &*height.0),
            Outline::Path(points, join) => Profile::from_points(period, points, *join),
        };
        let mut profile = profile.map_err(|error| Part::Surface.invalid(error))?;
        let near = |value: f64| (value / period).abs() <= limits::POSITION;
        let too_far =
            || format!("this must lie within {:e} periods of the origin", limits::POSITION);
        Part::Surface.require(profile.height_range().into_iter().all(near), too_far)?;
        Part::Defect(limits::DEFECTS).require(defects.len() <= limits::DEFECTS, || {
            format!("a scene may have at most {} defects", limits::DEFECTS)
        })?;
        for (index, Defect { outline, range }) in defects.iter().enumerate() {
            let part = Part::Defect(index);
            let added = match outline {
                Outline::Formula(offset) => {
                    part.require(range.iter().copied().all(near), too_far)?;
                    profile.add_offset(range[0], range[1], &*offset.0)
                }
                Outline::Path(points, join) => {
                    part.require(points.as_flattened().iter().copied().all(near), too_far)?;
                    profile.add_path(points, *join)
                }
            };
            added.map_err(|error| part.invalid(error))?;
        }
        let profile = profile.scaled_to(TAU);
        Ok(Self {
            layout: profile.layout().map_err(|error| Part::Surface.invalid(error))?,
            heights: profile.height_range(),
        })
    }

    /// The wall between two values of x and a little beyond, in steps of at least `step`.
    pub fn outline(&self, [from, to]: [f64; 2], step: f64) -> Vec<Point> {
        let (layout, mut points) = (&self.layout, Vec::<Point>::new());
        let thinned = |mut points: Vec<Point>| {
            let last = points.last().copied();
            points.dedup_by(|next, kept| blochscat_mesh::distance(*next, *kept) < step);
            points.into_iter().chain(last).collect::<Vec<_>>()
        };
        let (plain, mut cell) = (thinned(layout.plain.wall.outline()), layout.cell(from));
        while cell <= layout.cell(to) {
            let patch = layout.patch(cell).map(|index| &layout.patches[index]);
            let own = patch.map_or_else(|| plain.clone(), |patch| thinned(patch.wall.outline()));
            let shift = layout.wall(cell).1;
            points.extend(own.into_iter().map(|[x, y]| [x + shift, y]));
            cell = patch.map_or(cell + 1, |patch| patch.range().end);
        }
        points
    }
}
