//! Many clusters in a row, joined two at a time.
//!
//! To the rest of the grating, a group of clusters is its *scattering matrix*: the states that it
//! sends to the left and to the right, for those that come from there. Two neighbours make a larger
//! group, by solving for the states that run to and fro between them. Each join costs the same,
//! so the whole grows with the number of clusters, and equal groups are joined only once.

use super::cluster::{Cluster, Site};
use super::patch::kinds;
use super::ways::{Twin, Ways};
use crate::{Complexes, Error, Watch};
use Side::{Left, Right};
use blochscat_linalg::{Lu, Matrix};
use num_complex::Complex64;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

/// The states on a group's two sides, a column for each source.
#[derive(Clone)]
struct States {
    left: Complexes,
    right: Complexes,
}

impl States {
    /// From the left ones on top of the right ones.
    fn split(both: &Complexes) -> Self {
        let half = both.rows() / 2;
        Self { left: both.row_block(0..half), right: both.row_block(half..2 * half) }
    }

    fn stacked(&self) -> Complexes {
        let mut both = Matrix::zeros(2 * self.left.rows(), self.left.cols());
        both.add_block([0, 0], &self.left);
        both.add_block([self.left.rows(), 0], &self.right);
        both
    }
}

fn sum(mut a: Complexes, b: &Complexes) -> Complexes {
    a += b;
    a
}

fn half(scattering: &Complexes, side: Side) -> Range<usize> {
    side as usize * scattering.rows() / 2..(side as usize + 1) * scattering.rows() / 2
}

/// The block of a `scattering` matrix that sends states `to` one side, for those `from` a side.
fn block(scattering: &Complexes, to: Side, from: Side) -> Complexes {
    scattering.block(half(scattering, to), half(scattering, from))
}

/// That block times the `states`.
fn sends(scattering: &Complexes, to: Side, from: Side, states: &Complexes) -> Complexes {
    scattering.block_times(half(scattering, to), half(scattering, from), states)
}

/// What it sends to both sides, for `states` from one `side`.
fn answer(scattering: &Complexes, side: Side, states: &Complexes) -> Complexes {
    scattering.block_times(0..scattering.rows(), half(scattering, side), states)
}

/// Two groups side by side, with the scattering matrices F and S.
#[derive(Clone)]
struct Pair {
    first: Arc<Complexes>,
    second: Arc<Complexes>,
    /// A, which carries a state across the gap; and P and Q, past each group with that gap. To the
    /// left, the transposes are those of the reversed period.
    gap: Arc<Twin>,
    past_first: Arc<Twin>,
    past_second: Arc<Twin>,
}

/// If l and r come from outside, and the groups send f and s by themselves, then the state a that
/// reaches the second and the state b that reaches the first obey
///
/// ```text
/// a = A (F_rl l + F_rr b + f_r) + P l,        b = Aᵀ (S_ll a + S_lr r + s_l) + Qᵀ r.
/// ```
struct Join {
    pair: Pair,
    /// I − A F_rr Aᵀ S_ll.
    round_trip: Lu<Complex64>,
}

impl Join {
    fn new(pair: Pair) -> Self {
        let back = pair.gap.reversed().transpose_times(&block(&pair.second, Left, Left));
        let mut round_trip = Matrix::identity(pair.gap.own().rows());
        round_trip -= &pair.gap.own().times(&block(&pair.first, Right, Right)).times(&back);
        Self { pair, round_trip: Lu::new(round_trip) }
    }

    /// The states that reach each group.
    fn incoming(&self, States { left: l, right: r }: States, [f, s]: [&States; 2]) -> [States; 2] {
        let Pair { first, second, gap, past_first, past_second } = &self.pair;
        let mut b = gap.reversed().transpose_times(&sum(sends(second, Left, Right, &r), &s.left));
        b += &past_second.reversed().transpose_times(&r);
        let sent = sum(sends(first, Right, Left, &l), &f.right);
        let sent = sum(sent, &sends(first, Right, Right, &b));
        let a = self.round_trip.solve(&sum(gap.own().times(&sent), &past_first.own().times(&l)));
        b += &gap.reversed().transpose_times(&sends(second, Left, Left, &a));
        [States { left: l, right: b }, States { left: a, right: r }]
    }

    /// The states that leave the two together, if none come from outside.
    fn outgoing(&self, none: States, [f, s]: [&States; 2]) -> States {
        let [to_first, to_second] = self.incoming(none, [f, s]);
        let first = sum(answer(&self.pair.first, Right, &to_first.right), &f.stacked());
        self.leaving(first, sum(answer(&self.pair.second, Left, &to_second.left), &s.stacked()))
    }

    /// From those that leave the `first` and the `second`.
    fn leaving(&self, first: Complexes, second: Complexes) -> States {
        let (first, second) = (States::split(&first), States::split(&second));
        States {
            left: sum(first.left, &self.pair.past_first.reversed().transpose_times(&second.left)),
            right: sum(second.right, &self.pair.past_second.own().times(&first.right)),
        }
    }

    /// That of the two together: the equations for l = (I 0), r = (0 I) and f = s = 0.
    fn scattering(&self) -> Complexes {
        let Pair { first, second, gap, past_first, past_second } = &self.pair;
        let rank = gap.own().rows();
        let direct = sum(
            gap.reversed().transpose_times(&block(second, Left, Right)),
            &past_second.reversed().transpose(),
        );
        let mut sent = Matrix::zeros(rank, 2 * rank);
        sent.add_block([0, 0], &block(first, Right, Left));
        sent.add_block([0, rank], &sends(first, Right, Right, &direct));
        let mut driven = gap.own().times(&sent);
        driven.add_block([0, 0], past_first.own());
        let mut of_second = answer(second, Left, &self.round_trip.solve(&driven));
        of_second.add_block([0, rank], &second.block(0..2 * rank, half(second, Right)));
        let mut b = gap.reversed().transpose_times(&of_second.row_block(0..rank));
        b.add_block([0, rank], &past_second.reversed().transpose());
        let mut of_first = answer(first, Right, &b);
        of_first.add_block([0, 0], &first.block(0..2 * rank, half(first, Left)));
        self.leaving(of_first, of_second).stacked()
    }
}

pub(super) struct Tree {
    /// For each kind of cluster; see [`Ways::ports`].
    ports: Vec<Arc<Twin>>,
    /// From the clusters upwards. Join i takes the groups 2i and 2i + 1; an odd one moves up alone.
    levels: Vec<Vec<Arc<Join>>>,
    /// That of the relays.
    pub error: f64,
}

impl Tree {
    pub fn new(
        ways: &Ways,
        clusters: &[Cluster],
        sites: &[Site],
        watch: &dyn Watch,
    ) -> Result<Self, Error> {
        let width = |cells: &Range<i64>| cells.end - cells.start;
        let (firsts, _) = kinds(sites, |a, b| a.kind == b.kind);
        let (unlike, likes) =
            kinds(clusters, |a, b| Arc::ptr_eq(&a.green, &b.green) && a.extras == b.extras);
        let ports = unlike
            .par_iter()
            .map(|&kind| Arc::new(ways.ports(&clusters[kind], width(&sites[firsts[kind]].cells))));
        let ports: Vec<_> = ports.collect();
        let ports = Vec::from_iter(likes.into_iter().map(|like| ports[like].clone()));
        let lone = |(cluster, ports): (&Cluster, &Arc<Twin>)| {
            let matrix =
                Arc::new(ports.reversed().transpose_times(&cluster.load(ports.own(), &[])));
            watch.step().map(|()| matrix)
        };
        let matrices: Vec<_> =
            clusters.par_iter().zip(&ports).map(lone).collect::<Result<_, _>>()?;
        let mut groups: Vec<(Range<i64>, Arc<Complexes>)> =
            sites.iter().map(|site| (site.cells.clone(), matrices[site.kind].clone())).collect();
        let (mut levels, mut shifts) = (Vec::new(), BTreeMap::new());
        while groups.len() > 1 {
            let mut shift = |cells: i64| -> Arc<Twin> {
                Arc::clone(shifts.entry(cells).or_insert_with(|| Arc::new(ways.shift(cells))))
            };
            let pair =
                |[(left, first), (right, second)]: &[(Range<i64>, Arc<Complexes>); 2]| Pair {
                    first: first.clone(),
                    second: second.clone(),
                    gap: shift(right.start - left.end),
                    past_first: shift(right.start - left.start),
                    past_second: shift(right.end - left.end),
                };
            let pairs: Vec<Pair> = groups.as_chunks().0.iter().map(pair).collect();
            let key = |pair: &Pair| {
                ([&pair.first, &pair.second].map(Arc::as_ptr), Arc::as_ptr(&pair.gap))
            };
            let (firsts, kinds) = kinds(&pairs, |a, b| key(a) == key(b));
            let join = |&first: &usize| {
                let join = Join::new(pairs[first].clone());
                let matrix = join.scattering();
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
        Ok(Self { ports, levels, error: ways.error() })
    }

    /// The field that all others send to each cluster, from the `loads` that each has by itself.
    pub fn passed(&self, sites: &[Site], loads: &[Complexes]) -> Vec<Complexes> {
        let ports = || sites.par_iter().map(|site| &self.ports[site.kind]);
        let none = || States::split(&Matrix::zeros(self.ports[0].own().cols(), loads[0].cols()));
        let alone = ports().zip(loads).map(|(ports, load)| ports.reversed().transpose_times(load));
        let mut sent: Vec<Vec<States>> = vec![alone.map(|both| States::split(&both)).collect()];
        for joins in &self.levels {
            let joined =
                sent[sent.len() - 1].par_chunks(2).enumerate().map(|(i, pair)| {
                    match joins.get(i) {
                        Some(join) => join.outgoing(none(), [&pair[0], &pair[1]]),
                        None => pair[0].clone(),
                    }
                });
            sent.push(joined.collect());
        }
        let mut incoming = vec![none()];
        for (joins, sent) in self.levels.iter().zip(&sent).rev() {
            let pairs = incoming.into_par_iter().zip(sent.par_chunks(2)).enumerate();
            let split = pairs.flat_map_iter(|(i, (outside, pair))| match joins.get(i) {
                Some(join) => Vec::from(join.incoming(outside, [&pair[0], &pair[1]])),
                None => vec![outside],
            });
            incoming = split.collect();
        }
        ports().zip(&incoming).map(|(ports, states)| ports.own().times(&states.stacked())).collect()
    }
}
