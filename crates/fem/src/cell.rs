//! An operator on a space, with the inside eliminated: S = A_kk − A_ki A_ii⁻¹ A_ik on the kept
//! unknowns k.

use crate::border::Border;
use crate::dissect::{Dissection, Role};
use crate::front::{Front, Step, order_of};
use crate::narrowing::Runs;
use crate::operator::Operator;
use crate::subspace::Subspace;
use crate::white::WhiteLoad;
use crate::{Coefficients, Error, Filling, Medium, Narrowing, Side, Space, Wall};
use blochscat_linalg::internal::get_or_build;
use blochscat_linalg::{Dense, Matrix};
use num_complex::Complex64;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// A mesh's Helmholtz matrix with the inside eliminated.
///
/// The unknowns that are kept come in this order: the left side upwards, the top between its
/// corners, the bottom likewise, the right side upwards, and last any spares. A spare is an inner
/// unknown that could not be eliminated safely, because the cell is near a resonance with its rim
/// clamped.
#[derive(Debug)]
pub struct Cell {
    space: Arc<Space>,
    pub(crate) operator: Operator,
    /// The unknowns on soft walls, and the bubbles that are dropped.
    fixed: Vec<usize>,
    /// The factors, unless they have been forgotten.
    steps: Option<Vec<Step>>,
    /// What takes their place, if the cell keeps a few fields and not its rim.
    subspace: Option<Arc<Subspace>>,
    narrowings: Vec<(Side, Narrowing)>,
    borders: OnceLock<Vec<Border>>,
    white: OnceLock<WhiteLoad>,
    pub(crate) kept: Front,
    counts: Kept,
    is_lossy: bool,
}

/// How many unknowns a cell keeps on each part of its rim, and as spares.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Kept {
    pub left: usize,
    pub top: usize,
    pub bottom: usize,
    pub right: usize,
    pub spares: usize,
}

/// Loads that have been condensed, a column for each.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Load {
    /// The equivalent load on the kept unknowns.
    pub kept: Matrix<Complex64>,
    /// What [`Cell::extend`] needs to find the field inside.
    pub inside: Coefficients,
    /// The load's product with the field that it gives when the kept unknowns are zero.
    pub work: Vec<Complex64>,
}

impl Cell {
    /// Assembles and condenses a uniform medium above one wall.
    pub fn new(space: Space, wavenumber: f64, wall: Wall) -> Result<Self, Error> {
        Self::filled(space, wavenumber, &[Filling::Medium(Medium::VACUUM), Filling::Wall(wall)])
    }

    /// Assembles and condenses, with a filling for each region of the mesh.
    pub fn filled(space: Space, wavenumber: f64, fillings: &[Filling]) -> Result<Self, Error> {
        Self::of(Arc::new(space), &Operator::scalar(wavenumber, fillings))
    }

    /// The same cell without its factors, which take most of its memory. Each load and each field
    /// inside then costs a condensation.
    #[must_use]
    pub fn without_factors(self) -> Self {
        self.white_load();
        Self { steps: None, ..self }
    }

    fn steps(&self) -> Cow<'_, [Step]> {
        // What has been condensed once condenses again, to the same digits.
        let again = || {
            Self::with_narrowings(self.space.clone(), &self.operator, self.narrowings.clone())
                .ok()?
                .steps
        };
        self.steps.as_deref().map_or_else(|| again().unwrap_or_default().into(), Cow::Borrowed)
    }

    /// The number of unknowns that are not held at zero for their order.
    pub fn unknowns(&self) -> usize {
        self.operator.components.len() * (self.space.size() - self.space.dropped().len())
    }

    /// The unknowns.
    pub fn space(&self) -> &Space {
        &self.space
    }

    /// What each region is made of, for the first component.
    pub fn fillings(&self) -> &[Filling] {
        &self.operator.components[0]
    }

    /// S, the Schur complement on the kept unknowns. With scalar media it is symmetric, and real
    /// without loss.
    pub fn schur(&self) -> &Dense {
        &self.kept.matrix
    }

    /// Eliminates the part of the top, or of the bottom, that nothing outside the cell acts on.
    /// That `side` is a row of periods, with a vertex between neighbours. The cell is condensed anew.
    pub fn narrowed_on(self, side: Side, narrowing: &Narrowing) -> Self {
        let narrowings = [&self.narrowings[..], &[(side, narrowing.clone())]].concat();
        Self::with_narrowings(self.space.clone(), &self.operator, narrowings).unwrap_or(self)
    }

    /// The cell's matrix times `lifting`, which must vanish away from the boundary.
    pub fn load_of(&self, lifting: &Coefficients) -> Coefficients {
        self.load_inside(|_| true, lifting)
    }

    /// The same for the triangles of the regions that are `inside`, and a `lifting` of their border.
    pub fn load_inside(
        &self,
        inside: impl Fn(usize) -> bool,
        lifting: &Coefficients,
    ) -> Coefficients {
        let mut load = Coefficients::zeros(self.size(), lifting.width());
        let borders = get_or_build(&self.borders, || Border::all(&self.space, &self.operator));
        let borders = borders.iter().filter(|border| inside(border.region));
        borders.for_each(|border| border.add_load(lifting, &mut load));
        load
    }

    fn kept(&self) -> Vec<usize> {
        self.kept.unknowns.iter().map(|entry| entry.0).collect()
    }

    /// Condenses `load`.
    pub fn condense(&self, mut load: Coefficients) -> Load {
        load.clear(&self.fixed);
        let mut work = vec![Complex64::ZERO; load.width()];
        if let Some(subspace) = &self.subspace {
            let kept = subspace.tested(&load.get(&Vec::from_iter(0..self.size())));
            return Load { kept, inside: Coefficients::zeros(self.size(), load.width()), work };
        }
        self.steps().iter().for_each(|step| step.forward(&mut load, &mut work));
        Load { kept: load.get(&self.kept()), inside: load, work }
    }

    /// The field with the values `kept`, given the `inside` of a condensed load, or zeros.
    ///
    /// Only the unknowns `wanted` are sure to be computed.
    pub fn extend(
        &self,
        mut inside: Coefficients,
        kept: &Matrix<Complex64>,
        wanted: impl IntoIterator<Item = usize>,
    ) -> Coefficients {
        if let Some(subspace) = &self.subspace {
            let wanted = Vec::from_iter(wanted);
            inside.set(&wanted, &subspace.fields_on(&wanted, kept));
            return inside;
        }
        let mut needed = vec![false; self.size()];
        wanted.into_iter().for_each(|unknown| needed[unknown] = true);
        let (all, mut steps) = (self.steps(), Vec::new());
        for step in all.iter() {
            let (writes, reads) = step.unknowns();
            if writes.iter().any(|&unknown| needed[unknown]) {
                reads.iter().for_each(|&unknown| needed[unknown] = true);
                steps.push(step);
            }
        }
        inside.set(&self.kept(), kept);
        steps.iter().rev().for_each(|step| step.backward(&mut inside));
        inside
    }
}

#[doc(hidden)]
impl Cell {
    /// Assembles and condenses `operator`.
    pub fn of(space: Arc<Space>, operator: &Operator) -> Result<Self, Error> {
        Self::with_narrowings(space, operator, Vec::new())
    }

    /// The same with its top or its bottom [narrowed](Self::narrowed_on), which is far quicker than
    /// to do that afterwards.
    pub fn with_narrowings(
        space: Arc<Space>,
        operator: &Operator,
        narrowings: Vec<(Side, Narrowing)>,
    ) -> Result<Self, Error> {
        operator.check(space.mesh())?;
        let fixed = fixed_unknowns(&space, operator);
        let (m, mut counts) =
            (operator.components.len(), vec![0; operator.components.len() * space.size()]);
        for triangle in 0..space.mesh().triangles().len() {
            let all = space
                .pieces(triangle, operator)
                .flat_map(|piece| space.unknowns_in(triangle, piece, operator));
            all.for_each(|unknown| counts[unknown] += 1);
        }
        let mut roles = Vec::from_iter(counts.iter().copied().map(Role::Inner));
        fixed.iter().for_each(|&unknown| roles[unknown] = Role::Fixed);
        let [left, mut top, right, mut bottom] = Side::RIM.map(|side| {
            // The corners belong to the sides.
            let (along, corners) =
                (space.along(side), usize::from(matches!(side, Side::Top | Side::Bottom)));
            let inner = along.iter().take(along.len().saturating_sub(corners)).skip(corners);
            let all = space.in_components(inner.copied(), m).into_iter();
            Vec::from_iter(all.filter(|&unknown| roles[unknown] != Role::Fixed))
        });
        let on_rim = [&left, &top, &bottom, &right].into_iter().flatten();
        on_rim.for_each(|&unknown| roles[unknown] = Role::Rim);
        let mut runs = Runs::default();
        for (side, narrowing) in &narrowings {
            let end = if *side == Side::Bottom { &mut bottom } else { &mut top };
            for component in 0..m {
                let own = Vec::from_iter(end.iter().skip(component).step_by(m).copied());
                let hidden =
                    narrowing.on(&own).flat_map(|run| runs.add(run, |unknown| counts[unknown]));
                hidden.for_each(|(unknown, count)| roles[unknown] = Role::Inner(count));
            }
            end.retain(|&unknown| roles[unknown] == Role::Rim);
        }
        let rim = [&left[..], &top, &bottom, &right].concat();
        let (mut front, steps) =
            Dissection { space: &space, roles: &roles, operator, runs: &runs }.run()?;
        front.restore_sums();
        let mut ranks = vec![rim.len(); roles.len()];
        rim.iter().enumerate().for_each(|(rank, &unknown)| ranks[unknown] = rank);
        let order = order_of(front.unknowns.iter().map(|entry| ranks[entry.0]));
        let mut kept = Front { constant: Vec::new(), ..front.reordered(&order) };
        // Rounding leaves element matrices slightly unsymmetric, which would act as gain or loss.
        match &mut kept.matrix {
            _ if !kept.is_symmetric => {}
            Dense::Real(matrix) => matrix.mirror(order.len()),
            Dense::Complex(matrix) => matrix.mirror(order.len()),
        }
        let [left, top, bottom, right] = [left, top, bottom, right].map(|side| side.len());
        Ok(Self {
            is_lossy: takes_power(&space, operator, &kept.matrix),
            space,
            operator: operator.clone(),
            fixed,
            steps: Some(steps),
            subspace: None,
            narrowings,
            borders: OnceLock::new(),
            white: OnceLock::new(),
            kept,
            counts: Kept { left, top, bottom, right, spares: 0 },
        })
    }

    /// `operator` on a `subspace`.
    pub fn projected(subspace: Arc<Subspace>, operator: &Operator) -> Result<Self, Error> {
        operator.check_terms()?;
        let (size, matrix) = (subspace.size(), subspace.matrix(operator));
        Ok(Self {
            is_lossy: matches!(matrix, Dense::Complex(_)),
            space: subspace.space.clone(),
            operator: operator.clone(),
            fixed: Vec::new(),
            steps: None,
            narrowings: Vec::new(),
            borders: OnceLock::new(),
            white: subspace.white_load().into(),
            kept: Front {
                unknowns: (0..2 * size).map(|place| (place, 0)).collect(),
                matrix,
                constant: Vec::new(),
                is_symmetric: true,
            },
            counts: Kept { left: size, top: 0, bottom: 0, right: size, spares: 0 },
            subspace: Some(subspace),
        })
    }

    pub fn subspace(&self) -> Option<&Subspace> {
        self.subspace.as_deref()
    }

    pub fn operator(&self) -> &Operator {
        &self.operator
    }

    /// That of a `region`, for the first component, if it is uniform and isotropic.
    pub fn medium(&self, region: usize) -> Option<Medium> {
        self.fillings()[region].medium().filter(|_| self.operator.law(region).is_none())
    }

    pub fn components(&self) -> usize {
        self.operator.components.len()
    }

    /// The unknowns of all components.
    pub fn size(&self) -> usize {
        self.components() * self.space.size()
    }

    pub fn is_symmetric(&self) -> bool {
        self.kept.is_symmetric
    }

    /// Whether anything in it takes up power.
    pub fn is_lossy(&self) -> bool {
        self.is_lossy
    }

    /// The fields with no load and the values `kept`, on all unknowns.
    pub fn field(&self, kept: &Matrix<Complex64>) -> Coefficients {
        self.extend(Coefficients::zeros(self.size(), kept.cols()), kept, 0..self.size())
    }

    /// The products of `load` with the field of each kept unknown. If the matrix is symmetric, that
    /// is the condensed load.
    pub fn tested(&self, mut load: Coefficients) -> Matrix<Complex64> {
        load.clear(&self.fixed);
        self.steps().iter().for_each(|step| step.test(&mut load));
        load.get(&self.kept())
    }

    /// What each of `regions` takes from the field with no load and the values `kept`.
    pub fn lost_in(&self, kept: &Matrix<Complex64>, regions: &[usize]) -> Vec<f64> {
        if let Some(subspace) = &self.subspace {
            return regions
                .iter()
                .map(|&region| subspace.loss(kept, &self.operator, region))
                .collect();
        }
        let field = self.field(kept);
        regions.iter().map(|&region| self.losses(&field, region)[0]).collect()
    }

    /// The component of each kept unknown.
    pub fn kept_components(&self) -> impl Iterator<Item = usize> {
        self.kept.unknowns.iter().map(|entry| entry.0 / self.space.size())
    }

    pub fn kept_counts(&self) -> Kept {
        let Kept { left, top, bottom, right, .. } = self.counts;
        Kept { spares: self.kept.unknowns.len() - left - top - bottom - right, ..self.counts }
    }

    /// White noise all over the cell. It is the same at every call.
    pub fn white_load(&self) -> &WhiteLoad {
        get_or_build(&self.white, || {
            let Load { kept, work, .. } =
                self.condense(WhiteLoad::draw(&self.space, &self.operator, WhiteLoad::DRAWS));
            WhiteLoad { kept, work }
        })
    }
}

/// A matrix that is not symmetric may be complex without loss.
fn takes_power(space: &Space, operator: &Operator, schur: &Dense) -> bool {
    matches!(schur, Dense::Complex(_))
        && space.regions().into_iter().any(|region| operator.is_lossy(region))
}

/// Those on soft walls, and the bubbles that are dropped.
pub(crate) fn fixed_unknowns(space: &Space, operator: &Operator) -> Vec<usize> {
    let of_component = |(component, fillings): (usize, &Vec<Filling>)| {
        let is_soft = |&edge: &usize| {
            space.wall_beyond(edge).is_some_and(|wall| fillings[wall] == Filling::Wall(Wall::Soft))
        };
        let on_walls = space.on_edges(space.edges_of(Side::Wall).filter(is_soft)).into_iter();
        on_walls.chain(space.dropped()).map(move |function| component * space.size() + function)
    };
    operator.components.iter().enumerate().flat_map(of_component).collect()
}
