//! A grid of boxes over a mesh, each with the triangles that may reach into it.

use blochscat_mesh::Point;

#[derive(Debug)]
pub(crate) struct Buckets {
    bounds: [Point; 2],
    side: usize,
    triangles: Vec<Vec<usize>>,
}

fn bounds(points: &[Point], margin: f64) -> [Point; 2] {
    let along = |axis: usize| points.iter().map(move |point| point[axis]);
    [
        [0, 1].map(|axis| along(axis).fold(f64::MAX, f64::min) - margin),
        [0, 1].map(|axis| along(axis).fold(f64::MIN, f64::max) + margin),
    ]
}

impl Buckets {
    /// Each of `triangles` has its corners, and the most that it bulges beyond them.
    pub fn new(
        vertices: &[Point],
        triangles: impl ExactSizeIterator<Item = ([Point; 3], f64)>,
    ) -> Self {
        let side = 2 * triangles.len().isqrt();
        let mut grid =
            Self { bounds: bounds(vertices, 0.0), side, triangles: vec![Vec::new(); side * side] };
        for (triangle, (corners, bulge)) in triangles.enumerate() {
            let [[left, low], [right, high]] =
                bounds(&corners, bulge).map(|corner| grid.index(corner));
            for row in low..=high {
                (left..=right)
                    .for_each(|column| grid.triangles[row * side + column].push(triangle));
            }
        }
        grid
    }

    fn index(&self, point: Point) -> [usize; 2] {
        let [low, high] = self.bounds;
        let share = |axis: usize| (point[axis] - low[axis]) / (high[axis] - low[axis]);
        [0, 1].map(|axis| ((share(axis) * self.side as f64) as usize).min(self.side - 1))
    }

    pub fn near(&self, point: Point) -> &[usize] {
        let [column, row] = self.index(point);
        &self.triangles[row * self.side + column]
    }
}
