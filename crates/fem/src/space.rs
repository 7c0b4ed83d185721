//! The numbering of the unknowns: vertices, then edges, then interiors.

use crate::Error;
use crate::locate::Buckets;
use crate::reference::Reference;
use blochscat_mesh::Mesh;
use std::collections::HashMap;
use std::sync::OnceLock;

/// A part of a cell's boundary.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Side {
    Wall,
    Left,
    Top,
    Right,
}

impl Side {
    const ALL: [Self; 4] = [Self::Wall, Self::Left, Self::Top, Self::Right];

    pub(crate) fn vertices(self, mesh: &Mesh) -> &[usize] {
        match self {
            Self::Wall => mesh.wall(),
            Self::Left => mesh.left(),
            Self::Top => mesh.top(),
            Self::Right => mesh.right(),
        }
    }
}

/// Continuous piecewise polynomials on a mesh.
#[derive(Debug)]
pub struct Space {
    mesh: Mesh,
    order: usize,
    pub(crate) reference: &'static Reference,
    /// Each triangle's edges, and whether it runs against them. The wall's edges come first, in
    /// their order; then the left side's, the top's and the right side's.
    pub(crate) edges: Vec<[(usize, bool); 3]>,
    edge_count: usize,
    pub(crate) buckets: OnceLock<Buckets>,
}

impl Space {
    /// The highest polynomial degree.
    pub const HIGHEST_ORDER: usize = blochscat_mesh::HIGHEST_ORDER;

    /// Polynomials of degree `order` on `mesh`.
    pub fn new(mesh: Mesh, order: usize) -> Result<Self, Error> {
        if !(1..=Self::HIGHEST_ORDER).contains(&order) {
            return Err(Error::BadOrder(order));
        }
        // Each edge is filed under the direction in which it was first seen.
        let boundary = Side::ALL.iter().flat_map(|side| side.vertices(&mesh).windows(2));
        let mut known: HashMap<(usize, usize), usize> =
            boundary.map(|ends| (ends[0], ends[1])).zip(0..).collect();
        let mut edge_count = known.len();
        let mut edge = |a: usize, b: usize| match (known.remove(&(b, a)), known.get(&(a, b))) {
            (Some(index), _) => (index, true),
            (None, Some(&index)) => (index, false),
            (None, None) => {
                known.insert((a, b), edge_count);
                edge_count += 1;
                (edge_count - 1, false)
            }
        };
        let edges = mesh
            .triangles()
            .iter()
            .map(|&[a, b, c]| [edge(a, b), edge(b, c), edge(c, a)])
            .collect();
        Ok(Self {
            mesh,
            order,
            reference: Reference::of(order),
            edges,
            edge_count,
            buckets: OnceLock::new(),
        })
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The polynomial degree.
    pub fn order(&self) -> usize {
        self.order
    }

    /// The number of unknowns, those on the wall included.
    pub fn size(&self) -> usize {
        self.interior(self.edges.len()).start
    }

    fn bubbles(&self, edge: usize) -> std::ops::Range<usize> {
        let start = self.mesh.vertices().len() + edge * (self.order - 1);
        start..start + self.order - 1
    }

    fn interior(&self, triangle: usize) -> std::ops::Range<usize> {
        let each = self.reference.basis.size() - 3 * self.order;
        let start = self.bubbles(self.edge_count).start + triangle * each;
        start..start + each
    }

    /// A triangle's unknowns, in the order of the basis.
    pub(crate) fn unknowns(&self, triangle: usize) -> Vec<usize> {
        let bubbles = self.edges[triangle].iter().flat_map(|&(edge, _)| self.bubbles(edge));
        self.mesh.triangles()[triangle]
            .into_iter()
            .chain(bubbles)
            .chain(self.interior(triangle))
            .collect()
    }

    /// The local functions that are minus the global ones: odd bubbles on reversed edges.
    pub(crate) fn flipped(&self, triangle: usize) -> impl Iterator<Item = usize> {
        let reversed = (0..3).filter(move |&edge| self.edges[triangle][edge].1);
        reversed.flat_map(move |edge| {
            (1..self.order - 1).step_by(2).map(move |n| 3 + edge * (self.order - 1) + n)
        })
    }

    /// The unknowns along a side, rightwards or upwards: a vertex, an edge's bubbles, a vertex, …
    pub fn along(&self, side: Side) -> Vec<usize> {
        let earlier = Side::ALL.iter().take_while(|&&other| other != side);
        let first: usize = earlier.map(|other| other.vertices(&self.mesh).len() - 1).sum();
        let vertices = side.vertices(&self.mesh);
        let edges = vertices[1..]
            .iter()
            .enumerate()
            .flat_map(|(edge, &end)| self.bubbles(first + edge).chain([end]));
        [vertices[0]].into_iter().chain(edges).collect()
    }
}
