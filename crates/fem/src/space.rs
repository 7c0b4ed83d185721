//! Continuous piecewise polynomials on a mesh, numbered by vertices, then edges, then interiors.
//!
//! A space knows no wavenumber and no material, so it serves any number of operators.
//!
//! A triangle may have a lower order. Every edge has numbers for all bubbles, but those beyond the
//! order of a triangle beside it are *dropped*, and stay zero.

use crate::Error;
use crate::buckets::Buckets;
use crate::reference::Reference;
use blochscat_linalg::Matrix;
use blochscat_mesh::Mesh;
use num_complex::Complex64;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::OnceLock;

/// A part of a cell's boundary. `Wall` is all its walls.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it")]
pub enum Side {
    Wall,
    Left,
    Top,
    Right,
    Bottom,
}

impl Side {
    pub(crate) const RIM: [Self; 4] = [Self::Left, Self::Top, Self::Right, Self::Bottom];

    fn vertices(self, mesh: &Mesh) -> &[usize] {
        match self {
            Self::Wall => mesh.wall(),
            Self::Left => mesh.left(),
            Self::Top => mesh.top(),
            Self::Right => mesh.right(),
            Self::Bottom => mesh.bottom(),
        }
    }
}

/// An edge on the rim, a wall or an interface.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Marked {
    pub ends: [usize; 2],
    /// The part of the boundary that it belongs to, if any.
    pub side: Option<Side>,
    /// The regions of the triangles on its left and on its right.
    pub regions: [Option<usize>; 2],
}

/// Continuous piecewise polynomials on a mesh.
#[derive(Debug)]
pub struct Space {
    mesh: Mesh,
    order: usize,
    /// Each triangle's tables, and where its interior unknowns begin among all of those.
    elements: Vec<(&'static Reference, usize)>,
    size: usize,
    /// Each triangle's edges, and whether it runs against them. The marked edges come first.
    pub(crate) edges: Vec<[(usize, bool); 3]>,
    /// The mesh's curved edges, in their order, and then those of the rim.
    pub(crate) marked: Vec<Marked>,
    edge_count: usize,
    pub(crate) buckets: OnceLock<Buckets>,
    /// K and M of each curved triangle, once they have been formed. Empty if they are not kept.
    pub(crate) integrated: Vec<OnceLock<[Matrix<f64>; 2]>>,
}

impl Space {
    /// The highest polynomial degree.
    pub const HIGHEST_ORDER: usize = blochscat_mesh::HIGHEST_ORDER;

    /// Polynomials of degree `order` on `mesh`.
    pub fn new(mesh: Mesh, order: usize) -> Result<Self, Error> {
        if !(1..=Self::HIGHEST_ORDER).contains(&order) {
            return Err(Error::BadOrder(order));
        }
        let mut marked = marked_edges(&mesh);
        // Each edge is filed under the direction in which it was first seen.
        let mut known: HashMap<(usize, usize), usize> =
            marked.iter().map(|edge| (edge.ends[0], edge.ends[1])).zip(0..).collect();
        let mut edge_count = known.len();
        let mut edge = |a: usize, b: usize| match (known.get(&(a, b)), known.get(&(b, a))) {
            (Some(&index), _) => (index, false),
            (None, Some(&index)) => (index, true),
            (None, None) => {
                known.insert((a, b), edge_count);
                edge_count += 1;
                (edge_count - 1, false)
            }
        };
        let around = |&[a, b, c]: &[usize; 3]| [edge(a, b), edge(b, c), edge(c, a)];
        let edges: Vec<[(usize, bool); 3]> = mesh.triangles().iter().map(around).collect();
        for (three, &region) in edges.iter().zip(mesh.regions()) {
            for &(edge, reversed) in three {
                if let Some(edge) = marked.get_mut(edge) {
                    edge.regions[usize::from(reversed)] = Some(region);
                }
            }
        }
        let mut size = mesh.vertices().len() + edge_count * (order - 1);
        let element = |triangle: usize| {
            let reference = Reference::of(mesh.order(triangle, order));
            let inner = reference.basis.size() - 3 * reference.order;
            size += inner;
            (reference, size - inner)
        };
        let elements = (0..edges.len()).map(element).collect();
        let (buckets, integrated) = (OnceLock::new(), Vec::new());
        Ok(Self { elements, size, marked, mesh, order, edges, edge_count, buckets, integrated })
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
        self.size
    }

    pub(crate) fn reference(&self, triangle: usize) -> &'static Reference {
        self.elements[triangle].0
    }

    /// The edge bubbles that a triangle of lower order does not have.
    pub(crate) fn dropped(&self) -> Vec<usize> {
        let mut orders = vec![self.order; self.edge_count];
        for (edges, (reference, _)) in self.edges.iter().zip(&self.elements) {
            edges.iter().for_each(|&(edge, _)| orders[edge] = orders[edge].min(reference.order));
        }
        let edges = orders.into_iter().enumerate();
        edges.flat_map(|(edge, order)| self.bubbles(edge).skip(order - 1)).collect()
    }

    fn bubbles(&self, edge: usize) -> std::ops::Range<usize> {
        let start = self.mesh.vertices().len() + edge * (self.order - 1);
        start..start + self.order - 1
    }

    /// A triangle's unknowns, in the order of the basis.
    pub(crate) fn unknowns(&self, triangle: usize) -> Vec<usize> {
        let (Reference { basis, order, .. }, start) = self.elements[triangle];
        let mut unknowns = Vec::with_capacity(basis.size());
        unknowns.extend(self.mesh.triangles()[triangle]);
        for &(edge, _) in &self.edges[triangle] {
            unknowns.extend(self.bubbles(edge).take(order - 1));
        }
        unknowns.extend(start..start + basis.size() - 3 * order);
        unknowns
    }

    /// The regions of its triangles and of its walls.
    #[doc(hidden)]
    pub fn regions(&self) -> BTreeSet<usize> {
        let walls = self.mesh.curves().iter().filter_map(|curve| curve.wall);
        self.mesh.regions().iter().copied().chain(walls).collect()
    }

    /// Whether an unknown, of any component, is the value at a vertex.
    pub(crate) fn is_vertex(&self, unknown: usize) -> bool {
        unknown % self.size < self.mesh.vertices().len()
    }

    /// A triangle's unknowns for one `component` of a field.
    pub(crate) fn unknowns_of(&self, component: usize, triangle: usize) -> Vec<usize> {
        self.unknowns(triangle).into_iter().map(|unknown| component * self.size + unknown).collect()
    }

    /// Takes rows for the reference functions to rows for the global ones, or back.
    pub(crate) fn flip_rows(&self, triangle: usize, values: &mut Matrix<Complex64>) {
        for i in self.flipped(triangle) {
            (0..values.cols()).for_each(|j| values[(i, j)] = -values[(i, j)]);
        }
    }

    /// Each global function over its reference function.
    pub(crate) fn signs(&self, triangle: usize) -> Vec<f64> {
        let mut signs = vec![1.0; self.reference(triangle).basis.size()];
        self.flipped(triangle).for_each(|i| signs[i] = -1.0);
        signs
    }

    /// The local functions that are minus the global ones: odd bubbles on reversed edges.
    pub(crate) fn flipped(&self, triangle: usize) -> impl Iterator<Item = usize> {
        let each = self.reference(triangle).order - 1;
        let reversed = (0..3).filter(move |&edge| self.edges[triangle][edge].1);
        reversed.flat_map(move |edge| (1..each).step_by(2).map(move |n| 3 + edge * each + n))
    }

    /// The unknowns along a side, rightwards or upwards: a vertex, an edge's bubbles, a vertex, …
    pub fn along(&self, side: Side) -> Vec<usize> {
        self.on_edges(self.edges_of(side))
    }

    pub(crate) fn edges_of(&self, side: Side) -> impl Iterator<Item = usize> {
        (0..self.marked.len()).filter(move |&edge| self.marked[edge].side == Some(side))
    }

    /// The unknowns along marked `edges`. One that begins where the last ended shares that vertex.
    pub(crate) fn on_edges(&self, edges: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut unknowns = Vec::new();
        for edge in edges {
            let [start, end] = self.marked[edge].ends;
            unknowns.extend((unknowns.last() != Some(&start)).then_some(start));
            unknowns.extend(self.bubbles(edge).chain([end]));
        }
        unknowns
    }
}

#[doc(hidden)]
impl Space {
    /// Keeps each curved triangle's K and M for later operators, if they fit in so many `bytes`.
    #[must_use]
    pub fn keeping_integrals(mut self, bytes: f64) -> Self {
        let is_curved = |edges: &[(usize, bool)]| edges.iter().any(|e| !self.bulge(e.0).is_empty());
        let curved = self.edges.iter().zip(&self.elements).filter(|(edges, _)| is_curved(*edges));
        let entries: usize = curved.map(|(_, (reference, _))| reference.basis.size().pow(2)).sum();
        if 16.0 * entries as f64 <= bytes {
            self.integrated.resize_with(self.edges.len(), OnceLock::new);
        }
        self
    }

    /// The unknowns of some `functions`, in a field with so many `components`. Those of one
    /// function lie together.
    pub fn in_components(
        &self,
        functions: impl IntoIterator<Item = usize>,
        components: usize,
    ) -> Vec<usize> {
        let of_function = |function: usize| (function..components * self.size).step_by(self.size);
        functions.into_iter().flat_map(of_function).collect()
    }

    /// The triangles whose K and M are there to be used again.
    pub fn integrals_kept(&self) -> usize {
        self.integrated.iter().filter_map(OnceLock::get).count()
    }
}

/// The mesh's curved edges, and then those of its rim. Their regions are still to be found.
fn marked_edges(mesh: &Mesh) -> Vec<Marked> {
    let curved = mesh.curves().iter().map(|curve| (curve.ends, curve.wall.map(|_| Side::Wall)));
    let rim = Side::RIM.into_iter().flat_map(|side| {
        side.vertices(mesh).windows(2).map(move |ends| ([ends[0], ends[1]], Some(side)))
    });
    // A side has no edge where it passes through a wall: there, one wall edge ends and one begins.
    let walls = mesh.curves().iter().filter(|curve| curve.wall.is_some());
    let (starts, ends): (HashSet<_>, HashSet<_>) = walls.map(|curve| curve.ends.into()).unzip();
    let rim = rim.filter(|([low, _], side)| match side {
        Some(Side::Left) => !ends.contains(low),
        Some(Side::Right) => !starts.contains(low),
        _ => true,
    });
    curved.chain(rim).map(|(ends, side)| Marked { ends, side, regions: [None; 2] }).collect()
}
