//! Nested dissection: halve the triangles, condense each half, and join the two.

use crate::front::{Front, Step};
use crate::{Error, Filling, Space};
use blochscat_linalg::Dense;
use blochscat_mesh::distance;

/// What becomes of an unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It is eliminated once this many triangles have added to it.
    Inner(u32),
    /// As `Inner`, but on a wall or an interface, where data may be lifted.
    Marked(u32),
    Rim,
    /// It is zero.
    Fixed,
}

/// The columns of an element matrix that belong to unknowns on marked edges.
#[derive(Debug)]
pub(crate) struct Border {
    pub region: usize,
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    pub matrix: Dense,
}

#[derive(Debug, Default)]
pub(crate) struct Record {
    pub steps: Vec<Step>,
    pub borders: Vec<Border>,
}

pub(crate) struct Dissection<'a> {
    pub space: &'a Space,
    pub roles: &'a [Role],
    pub wavenumber: f64,
    pub fillings: &'a [Filling],
}

/// A triangle, and the keys by which a set of them may be halved: x, y and size.
type Keyed = (usize, [f64; 3]);

impl Dissection<'_> {
    pub fn run(&self) -> Result<(Front, Record), Error> {
        let keyed = |triangle: usize| {
            let [a, b, c] = self.space.corners(triangle);
            (
                triangle,
                [
                    a[0] + b[0] + c[0],
                    a[1] + b[1] + c[1],
                    distance(a, b) + distance(b, c) + distance(c, a),
                ],
            )
        };
        let mut triangles: Vec<Keyed> =
            (0..self.space.mesh().triangles().len()).map(keyed).collect();
        let mut record = Record::default();
        Ok((self.condense(&mut triangles, &mut record)?, record))
    }

    fn condense(&self, triangles: &mut [Keyed], record: &mut Record) -> Result<Front, Error> {
        let work = triangles.len() * self.space.order().pow(2);
        let parts = if triangles.len() <= 3 || work <= 48 {
            triangles
                .iter()
                .map(|triangle| self.element(triangle.0, record))
                .collect::<Result<Vec<_>, _>>()?
        } else {
            let middle = self.halve(triangles);
            let (first, second) = triangles.split_at_mut(middle);
            if work < 600 {
                vec![self.condense(first, record)?, self.condense(second, record)?]
            } else {
                let mut other = Record::default();
                let (a, b) = rayon::join(
                    || self.condense(first, record),
                    || self.condense(second, &mut other),
                );
                record.steps.append(&mut other.steps);
                record.borders.append(&mut other.borders);
                vec![a?, b?]
            }
        };
        Ok(self.reduce(Front::sum(&parts), record))
    }

    fn element(&self, triangle: usize, record: &mut Record) -> Result<Front, Error> {
        let (matrix, of_one) =
            self.space.helmholtz_matrix(triangle, self.wavenumber, self.fillings)?;
        let unknowns = self.space.unknowns(triangle);
        // A soft wall admits no constant.
        let held = unknowns[..3].iter().any(|&vertex| self.roles[vertex] == Role::Fixed);
        let of_one = if held { Vec::new() } else { of_one };
        let local: Vec<usize> = (0..unknowns.len()).collect();
        let on_border: Vec<usize> = local
            .iter()
            .copied()
            .filter(|&i| !matches!(self.roles[unknowns[i]], Role::Inner(_)))
            .collect();
        if !on_border.is_empty() {
            let columns = on_border.iter().map(|&i| unknowns[i]).collect();
            record.borders.push(Border {
                region: self.space.mesh().regions()[triangle],
                rows: unknowns.clone(),
                columns,
                matrix: matrix.select(&local, &on_border),
            });
        }
        Ok(self.reduce(
            Front {
                unknowns: unknowns.into_iter().map(|unknown| (unknown, 1)).collect(),
                matrix,
                of_one,
            },
            record,
        ))
    }

    /// Eliminates the unknowns that no other triangle will add to.
    fn reduce(&self, mut front: Front, record: &mut Record) -> Front {
        front.restore_sums(self.space.mesh().vertices().len());
        let (mut inner, mut outer) = (Vec::new(), Vec::new());
        for (position, &(unknown, count)) in front.unknowns.iter().enumerate() {
            match self.roles[unknown] {
                Role::Inner(all) | Role::Marked(all) if count == all => inner.push(position),
                Role::Fixed => {}
                _ => outer.push(position),
            }
        }
        if outer.len() == front.unknowns.len() {
            front
        } else {
            front.eliminate(inner, outer, &mut record.steps)
        }
    }

    /// Orders the triangles so that few edges join the two parts, and returns the first part's size.
    fn halve(&self, triangles: &mut [Keyed]) -> usize {
        let by = |key: usize| {
            move |a: &Keyed, b: &Keyed| a.1[key].total_cmp(&b.1[key]).then(a.0.cmp(&b.0))
        };
        let count = triangles.len();
        if self.space.order() < 3 {
            // Low orders come with even meshes of very many triangles: the longer axis will do.
            let extent = |key: usize| {
                let values = || triangles.iter().map(|triangle| triangle.1[key]);
                values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
            };
            let key = usize::from(extent(1) > extent(0));
            triangles.select_nth_unstable_by(count / 2, by(key));
            return count / 2;
        }
        // Sorting by size peels the layers around a corner apart, which a straight cut runs through.
        let mut best = (f64::INFINITY, 0, count / 2);
        for key in 0..3 {
            triangles.sort_unstable_by(by(key));
            let mut edges: Vec<(usize, usize)> = Vec::with_capacity(3 * count);
            for (position, triangle) in triangles.iter().enumerate() {
                edges.extend(self.space.edges[triangle.0].map(|edge| (edge.0, position)));
            }
            edges.sort_unstable();
            let mut change = vec![0; count];
            for pair in edges.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
                change[pair[0].1] += 1;
                change[pair[1].1] -= 1;
            }
            let mut cut = 0;
            for size in 1..count {
                cut += change[size - 1];
                let cost = (f64::from(cut) + 0.5) / (size * (count - size)) as f64;
                if cost < best.0 && 5 * size.min(count - size) >= count {
                    best = (cost, key, size);
                }
            }
        }
        triangles.sort_unstable_by(by(best.1));
        best.2
    }
}
