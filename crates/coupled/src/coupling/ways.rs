//! The relays to the right and to the left.
//!
//! To the left, all is the transpose of what the [reversed](crate::period::Period::reversed) period does
//! to the right. That is the same relay, if the cell is symmetric. Each state ends in some *extras*,
//! which reach only the very next patch.

use super::cluster::{Cluster, ON_EXTRAS};
use super::relay::Relay;
use crate::green::{Green, Reversed};
use crate::{Complexes, Error};
use blochscat_linalg::{Matrix, largest};

/// The matrix of the period, and that of the reversed one unless it is the same.
pub(super) struct Twin(Complexes, Option<Complexes>);

impl Twin {
    pub fn own(&self) -> &Complexes {
        &self.0
    }

    pub fn reversed(&self) -> &Complexes {
        self.1.as_ref().unwrap_or(&self.0)
    }
}

pub(super) struct Ways {
    /// That of the period, and then any other of the reversed one.
    relays: Vec<Relay>,
    extras: usize,
    /// The owned unknowns of a cell.
    size: usize,
}

impl Ways {
    /// For defects within `span` cells. `counts` are a cell's owned unknowns, and those on a side.
    pub fn new(
        counts: [usize; 2],
        green: &dyn Green,
        span: i64,
        extras: usize,
        tolerance: f64,
    ) -> Result<Self, Error> {
        let both: [&dyn Green; 2] = [green, &Reversed(green)];
        let distinct = both.into_iter().take(2 - usize::from(green.is_symmetric()));
        let relays = distinct.map(|green| Relay::new(counts, green, span, tolerance));
        Ok(Self { relays: relays.collect::<Result<_, _>>()?, extras, size: counts[0] })
    }

    /// The largest error found in either.
    pub fn error(&self) -> f64 {
        largest(self.relays.iter().map(|relay| relay.error))
    }

    /// The numbers in a state, without its extras.
    fn states(&self) -> usize {
        self.relays.iter().map(Relay::rank).max().unwrap_or(0)
    }

    fn twin(&self, make: impl Fn([&Relay; 2]) -> Complexes) -> Twin {
        let (own, reversed) = (&self.relays[0], self.relays.get(1));
        Twin(make([own, reversed.unwrap_or(own)]), reversed.map(|reversed| make([reversed, own])))
    }

    /// A(`cells`).
    pub fn shift(&self, cells: i64) -> Twin {
        let rank = self.states() + self.extras;
        self.twin(|[relay, _]| {
            let mut shift = Matrix::zeros(rank, rank);
            shift.add_block(
                [0, 0],
                &if cells == 0 { Matrix::identity(rank) } else { relay.shift(cells) },
            );
            shift
        })
    }

    /// The field on the rows of a lone patch of `width` cells: under each state that comes from the left,
    /// and then under each from the right. That of the reversed period, transposed, gives those that a
    /// load sends.
    pub fn ports(&self, cluster: &Cluster, width: i64) -> Twin {
        let (states, rank) = (self.states(), self.states() + self.extras);
        self.twin(|relays| {
            let mut ports = Matrix::zeros(cluster.size(), 2 * rank);
            for slot in &cluster.slots {
                // The last slot is the right side of the cell before it.
                let (cell, first) =
                    if slot.cell < width { (slot.cell, 0) } else { (width - 1, self.size) };
                let rows: Vec<usize> = slot.owned.iter().map(|i| first + i).collect();
                let shifts = [relays[0].shift(cell), relays[1].shift(width - 1 - cell).transpose()];
                for (side, (relay, shift)) in relays.iter().zip(&shifts).enumerate() {
                    let field = relay.ports[side].select(&rows, &Vec::from_iter(0..relay.rank()));
                    ports.add_block([slot.rows[0], side * rank], &field.times(shift));
                }
            }
            for (side, rows) in cluster.extras.iter().cloned().enumerate() {
                rows.enumerate().for_each(|(i, row)| {
                    ports[(row, side * rank + states + i)] = ON_EXTRAS.sqrt().into()
                });
            }
            ports
        })
    }
}
