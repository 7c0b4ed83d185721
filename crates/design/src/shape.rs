//! The things that a scene is built from: boundaries, layers, shapes and defects.

use crate::property::Function;
use crate::{Fill, Material, Point};
use std::sync::Arc;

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
pub(crate) enum Outline {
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

/// A periodic boundary: the lowest one, or the top of a layer.
#[derive(Debug, Clone)]
pub struct Surface(pub(crate) Outline);

impl Surface {
    /// The graph of a periodic function. It may have kinks, and a jump is a vertical wall.
    pub fn height(height: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Outline::Formula(Function(Arc::new(height))))
    }

    /// The horizontal line at height `y`.
    pub fn flat(y: f64) -> Self {
        Self::height(move |_| y)
    }

    /// One period from left to right. The last point lies one period on from the first.
    pub fn points(points: impl IntoIterator<Item = Point>, join: Join) -> Self {
        Self(path(points, join))
    }

    /// Its height at some place.
    pub(crate) fn any_height(&self) -> f64 {
        match &self.0 {
            Outline::Formula(height) => height.0(0.0),
            Outline::Path(points, _) => points.first().map_or(0.0, |point| point[1]),
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Top {
    Lifted(f64),
    Own(Surface),
}

/// A layer. It fills only what lies above all earlier boundaries, so tops may touch and cross.
#[derive(Debug, Clone)]
pub struct Layer {
    pub(crate) top: Top,
    pub(crate) material: Material,
}

impl Layer {
    /// The layer whose top is the boundary before it, defects included, moved up by `thickness`.
    pub fn conformal(thickness: f64, material: Material) -> Self {
        Self { top: Top::Lifted(thickness), material }
    }

    /// The layer with a `top` of its own.
    pub fn under(top: Surface, material: Material) -> Self {
        Self { top: Top::Own(top), material }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Figure {
    Ellipse { centre: Point, radii: [f64; 2], angle: f64 },
    Rectangle([[f64; 2]; 2]),
    Polygon(Arc<[Point]>),
}

/// A closed shape. Shapes may touch, coincide with or cross each other and the boundaries.
#[derive(Debug, Clone)]
pub struct Shape(pub(crate) Figure);

impl Shape {
    /// A circle.
    pub fn circle(centre: Point, radius: f64) -> Self {
        Self::ellipse(centre, [radius; 2], 0.0)
    }

    /// The ellipse whose first axis is turned anticlockwise from +x by `angle`, in degrees.
    pub fn ellipse(centre: Point, radii: [f64; 2], angle: f64) -> Self {
        Self(Figure::Ellipse { centre, radii, angle })
    }

    /// The rectangle over two ascending ranges.
    pub fn rectangle(x: [f64; 2], y: [f64; 2]) -> Self {
        Self(Figure::Rectangle([x, y]))
    }

    /// The polygon through `corners`, either way round.
    pub fn polygon(corners: impl IntoIterator<Item = Point>) -> Self {
        Self(Figure::Polygon(corners.into_iter().collect()))
    }

    /// The x of its middle, and its extent along y. The shape need not be valid.
    pub(crate) fn middle_and_height(&self) -> [f64; 2] {
        let of_box =
            |[[left, right], [low, high]]: [[f64; 2]; 2]| [0.5 * (left + right), high - low];
        match &self.0 {
            Figure::Ellipse { centre, radii: [a, b], angle } => {
                let (sine, cosine) = angle.to_radians().sin_cos();
                [centre[0], 2.0 * (a * sine).hypot(b * cosine)]
            }
            Figure::Rectangle(ranges) => of_box(*ranges),
            Figure::Polygon(corners) => of_box([0, 1].map(|axis| {
                let values = || corners.iter().map(|corner| corner[axis]);
                [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)]
            })),
        }
    }
}

/// A shape that repeats with the period. Inclusions are painted over the layers, in order.
#[derive(Debug, Clone)]
pub struct Inclusion {
    pub(crate) shape: Shape,
    pub(crate) fill: Fill,
    pub(crate) skipped: Vec<i64>,
}

impl Inclusion {
    /// A rod of a material, or an obstacle with a boundary.
    pub fn new(shape: Shape, fill: impl Into<Fill>) -> Self {
        Self { shape, fill: fill.into(), skipped: Vec::new() }
    }

    /// Leaves out some `copies`, counted along +x from the one given, which is 0.
    #[must_use]
    pub fn skip(self, copies: impl IntoIterator<Item = i64>) -> Self {
        Self { skipped: copies.into_iter().collect(), ..self }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Change {
    /// An offset comes with its range.
    Boundary(Outline, [f64; 2]),
    Shape(Shape, Fill),
}

/// A local change: of a boundary, or a shape that is painted over everything else.
#[derive(Debug, Clone)]
pub struct Defect {
    pub(crate) change: Change,
    pub(crate) layer: Option<usize>,
    pub(crate) count: usize,
    pub(crate) pitch: f64,
}

impl Defect {
    fn new(change: Change) -> Self {
        Self { change, layer: None, count: 1, pitch: 0.0 }
    }

    /// Adds `offset` to the height strictly between `from` and `to`. It must vanish at both.
    pub fn offset(from: f64, to: f64, offset: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::new(Change::Boundary(Outline::Formula(Function(Arc::new(offset))), [from, to]))
    }

    /// Replaces the surface between the ends of a path. Both must lie on the surface.
    pub fn path(points: impl IntoIterator<Item = Point>, join: Join) -> Self {
        Self::new(Change::Boundary(path(points, join), [0.0; 2]))
    }

    /// Paints one shape: a particle, a void, a slit or an obstacle.
    pub fn shape(shape: Shape, fill: impl Into<Fill>) -> Self {
        Self::new(Change::Shape(shape, fill.into()))
    }

    /// Makes an offset or a path change the top of the layer with this `index`, counted from 0.
    #[must_use]
    pub fn in_layer(self, index: usize) -> Self {
        Self { layer: Some(index), ..self }
    }

    /// Makes `count` of this defect, each `pitch` further along x than the one before.
    #[must_use]
    pub fn repeat(self, count: usize, pitch: f64) -> Self {
        Self { count, pitch, ..self }
    }

    pub(crate) fn fill(&self) -> Option<&Fill> {
        if let Change::Shape(_, fill) = &self.change { Some(fill) } else { None }
    }

    /// The shift of each copy.
    pub(crate) fn shifts(&self) -> impl Iterator<Item = f64> {
        (0..self.count).map(|copy| if copy == 0 { 0.0 } else { copy as f64 * self.pitch })
    }
}
