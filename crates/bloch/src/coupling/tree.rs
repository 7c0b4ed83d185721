//! Many clusters in a row, joined two at a time.
//!
//! To the rest of the grating, a group of clusters is its *scattering matrix*: the states that it
//! sends to the left and to the right, for those that come from there. Two neighbours make a larger
//! group, by solving for the states that run to and fro between them. Each join costs the same,
//! so the whole grows with the number of clusters, and equal groups are joined only once.

use super::cluster::Cluster;
use super::relay::Relay;
use super::{Site, kinds};
use crate::{Complexes, Error, Watch};
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The states on a group's left and on its right, a column for each source.
type States = [Complexes; 2];

fn halves(both: &Complexes) -> States {
    [0, 1].map(|half| both.row_block(half * both.rows() / 2..(half + 1) * both.rows() / 2))
}

fn stacked([left, right]: &States) -> Complexes {
    let entry =
        |i: usize, j| if i < left.rows() { left[(i, j)] } else { right[(i - left.rows(), j)] };
    Matrix::from_fn(2 * left.rows(), left.cols(), entry)
}

fn sum(mut a: Complexes, b: &Complexes) -> Complexes {
    a += b;
    a
}

/// Two groups side by side.
struct Join {
    /// Their scattering matrices.
    groups: [Arc<Complexes>; 2],
    /// A for the gap between them, and for each together with that gap.
    gap: Arc<Complexes>,
    past: [Arc<Complexes>; 2],
    /// I, less the way from the second group to the first and back.
    round_trip: Lu<Complex64>,
}

impl Join {
    fn new(groups: [Arc<Complexes>; 2], gap: Arc<Complexes>, past: [Arc<Complexes>; 2]) -> Self {
        let (left, right) = (0..gap.rows(), gap.rows()..2 * gap.rows());
        let back = gap.transpose_times(&groups[1].block(left.clone(), left));
        let mut round_trip = Matrix::identity(gap.rows());
        round_trip -= &gap.times(&groups[0].block(right.clone(), right)).times(&back);
        Self { groups, gap, past, round_trip: Lu::new(round_trip) }
    }

    /// What group `index` sends to its left (0) or right (1) for a `state` from the side `from`.
    fn sends(&self, index: usize, [to, from]: [usize; 2], state: &Complexes) -> Complexes {
        let half = |side: usize| side * state.rows()..(side + 1) * state.rows();
        self.groups[index].block(half(to), half(from)).times(state)
    }

    /// The states that reach each group, given those that come from `outside` and those that the
    /// groups send of their `own`.
    fn incoming(&self, [left, right]: States, own: [&States; 2]) -> [States; 2] {
        let mut leftwards =
            self.gap.transpose_times(&sum(self.sends(1, [0, 1], &right), &own[1][0]));
        leftwards += &self.past[1].transpose_times(&right);
        let sent =
            sum(sum(self.sends(0, [1, 0], &left), &own[0][1]), &self.sends(0, [1, 1], &leftwards));
        let rightwards =
            self.round_trip.solve(&sum(self.gap.times(&sent), &self.past[0].times(&left)));
        leftwards += &self.gap.transpose_times(&self.sends(1, [0, 0], &rightwards));
        [[left, leftwards], [rightwards, right]]
    }

    /// The states that leave the two together, given the same.
    fn outgoing(&self, outside: States, own: [&States; 2]) -> States {
        let incoming = self.incoming(outside, own);
        let [[left, inner_right], [inner_left, right]] = [0, 1]
            .map(|i| halves(&sum(self.groups[i].times(&stacked(&incoming[i])), &stacked(own[i]))));
        [
            sum(left, &self.past[0].transpose_times(&inner_left)),
            sum(right, &self.past[1].times(&inner_right)),
        ]
    }
}

pub(super) struct Tree {
    /// For each kind of cluster; see [`Relay::ports`].
    ports: Vec<Complexes>,
    /// From the clusters upwards. Join i takes the groups 2i and 2i + 1; an odd one moves up alone.
    levels: Vec<Vec<Arc<Join>>>,
    /// That of the relay.
    pub error: f64,
}

impl Tree {
    pub fn new(
        relay: &Relay,
        clusters: &[Cluster],
        sites: &[Site],
        watch: &dyn Watch,
    ) -> Result<Self, Error> {
        let width = |cells: &Range<i64>| cells.end - cells.start;
        let (firsts, _) = kinds(sites, |a, b| a.kind == b.kind);
        let lone = |(cluster, &first): (&Cluster, &usize)| {
            let ports = relay.ports(cluster, width(&sites[first].cells));
            let matrix = Arc::new(ports.transpose_times(&cluster.load(&ports, &[])));
            watch.step().map(|()| (ports, matrix))
        };
        let (ports, matrices): (Vec<_>, Vec<_>) =
            clusters.par_iter().zip(&firsts).map(lone).collect::<Result<_, _>>()?;
        let mut groups: Vec<(Range<i64>, Arc<Complexes>)> =
            sites.iter().map(|site| (site.cells.clone(), matrices[site.kind].clone())).collect();
        let (mut levels, mut shifts) = (Vec::new(), BTreeMap::new());
        while groups.len() > 1 {
            let mut shift = |cells: i64| -> Arc<Complexes> {
                Arc::clone(shifts.entry(cells).or_insert_with(|| Arc::new(relay.shift(cells))))
            };
            let parts = |pair: &[(Range<i64>, Arc<Complexes>)]| {
                let gap = pair[1].0.start - pair[0].0.end;
                (
                    [0, 1].map(|i| pair[i].1.clone()),
                    shift(gap),
                    [0, 1].map(|i| shift(gap + width(&pair[i].0))),
                )
            };
            let pairs: Vec<_> = groups.chunks_exact(2).map(parts).collect();
            let (firsts, kinds) = kinds(&pairs, |a, b| {
                Arc::ptr_eq(&a.0[0], &b.0[0])
                    && Arc::ptr_eq(&a.0[1], &b.0[1])
                    && Arc::ptr_eq(&a.1, &b.1)
            });
            let join = |&first: &usize| {
                let (groups, gap, past) = pairs[first].clone();
                let (join, units) =
                    (Join::new(groups, gap, past), Matrix::identity(2 * relay.rank()));
                let none = halves(&Matrix::zeros(units.rows(), units.cols()));
                let matrix = stacked(&join.outgoing(halves(&units), [&none; 2]));
                watch.check().map(|()| (Arc::new(join), Arc::new(matrix)))
            };
            let joins: Vec<_> = firsts.par_iter().map(join).collect::<Result<_, _>>()?;
            let joined = groups.chunks(2).enumerate().map(|(index, pair)| match kinds.get(index) {
                Some(&kind) => (pair[0].0.start..pair[1].0.end, joins[kind].1.clone()),
                None => pair[0].clone(),
            });
            groups = joined.collect();
            levels.push(kinds.iter().map(|&kind| joins[kind].0.clone()).collect());
        }
        Ok(Self { ports, levels, error: relay.error })
    }

    /// The field that all others send to each cluster, from the `loads` that each has by itself.
    pub fn passed(&self, sites: &[Site], loads: &[Complexes]) -> Vec<Complexes> {
        let ports = || sites.par_iter().map(|site| &self.ports[site.kind]);
        let none = || halves(&Matrix::zeros(self.ports[0].cols(), loads[0].cols()));
        let mut own: Vec<Vec<States>> = vec![
            ports().zip(loads).map(|(ports, load)| halves(&ports.transpose_times(load))).collect(),
        ];
        for joins in &self.levels {
            let joined =
                own[own.len() - 1].par_chunks(2).enumerate().map(|(i, pair)| match joins.get(i) {
                    Some(join) => join.outgoing(none(), [&pair[0], &pair[1]]),
                    None => pair[0].clone(),
                });
            own.push(joined.collect());
        }
        let mut incoming = vec![none()];
        for (joins, own) in self.levels.iter().zip(&own).rev() {
            let pairs = incoming.into_par_iter().zip(own.par_chunks(2)).enumerate();
            let split = pairs.flat_map_iter(|(i, (outside, pair))| match joins.get(i) {
                Some(join) => Vec::from(join.incoming(outside, [&pair[0], &pair[1]])),
                None => vec![outside],
            });
            incoming = split.collect();
        }
        ports().zip(&incoming).map(|(ports, states)| ports.times(&stacked(states))).collect()
    }
}
