//! Which examples to run, and with what.

use super::{Example, Group, Method, Published};
use crate::{Error, Progress};
use blochscat_contour::{Contour, G1, G2, Gauss, Spacing, Uniform};

/// A contour, and the name that it has in the tables.
pub struct Named {
    /// The name.
    pub name: String,
    /// The contour.
    pub contour: Box<dyn Contour>,
}

impl Named {
    /// `uniform`, `g1`, `g1:ORDER`, `g2` or `gauss`.
    pub fn parse(name: &str, spacing: Spacing) -> Result<Self, Error> {
        let contour: Box<dyn Contour> = match (name, name.strip_prefix("g1:").map(str::parse)) {
            ("uniform", _) => Box::new(Uniform(spacing)),
            ("g1", _) => Box::new(G1::new(G1::PAPER_ORDER, spacing)?),
            (_, Some(Ok(order))) => Box::new(G1::new(order, spacing)?),
            ("g2", _) => Box::new(G2(spacing)),
            ("gauss", _) => Box::new(Gauss),
            _ => Err(format!("unknown contour `{name}`; use uniform, g1, g1:ORDER, g2 or gauss"))?,
        };
        Ok(Self { name: name.to_owned(), contour })
    }
}

/// One computed error.
#[derive(Debug, Clone)]
pub struct Entry {
    /// The group.
    pub group: Group,
    /// The example's name.
    pub example: &'static str,
    /// The contour's name.
    pub contour: String,
    /// N.
    pub n: usize,
    /// The relative L² error on the top of cell 0.
    pub error: f64,
    /// The paper's entry for the same run.
    pub published: Option<Published>,
}

/// A set of runs.
pub struct Plan {
    /// The examples.
    pub examples: Vec<Example>,
    /// The contours.
    pub contours: Vec<Named>,
    /// The values of N; without them, the paper's.
    pub counts: Option<Vec<usize>>,
    /// Whether to leave out the pairs of example and contour that the paper does not print.
    pub only_printed: bool,
    /// Everything else.
    pub method: Method,
    /// Whether the discretisation is the paper's, so that its bounds apply.
    pub judged: bool,
}

impl Plan {
    /// All five tables, as printed.
    pub fn paper() -> Result<Self, Error> {
        let contours = ["g1", "g2", "uniform"].map(|name| Named::parse(name, Spacing::Midpoints));
        Ok(Self {
            examples: Example::all()?,
            contours: contours.into_iter().collect::<Result<_, _>>()?,
            counts: None,
            only_printed: true,
            method: Method::default(),
            judged: true,
        })
    }

    /// Runs everything. The entries come in the order of the paper's tables, and then the others.
    pub fn run(&self, progress: Progress) -> Result<Vec<Entry>, Error> {
        let (tables, mut entries) = (Published::all()?, Vec::new());
        for (done, example) in self.examples.iter().enumerate() {
            let next = format!("Group {}, Example {}", example.group as u8 + 1, example.name);
            progress(done, self.examples.len(), &next);
            let printed = |named: &Named| {
                let rows = tables.iter().filter(|row| row.is_of(example.group, &named.name));
                Vec::from_iter(rows.filter(|row| row.example == example.name))
            };
            let counts = |named: &Named| match &self.counts {
                Some(counts) => &counts[..],
                None if named.contour.follows_anomalies() => &[4, 8, 16, 32, 64],
                None => &[20, 40, 80, 160, 320],
            };
            let is_wanted = |named: &&Named| !self.only_printed || !printed(named).is_empty();
            let contours = Vec::from_iter(self.contours.iter().filter(is_wanted));
            let runs: Vec<_> =
                contours.iter().map(|named| (&*named.contour, counts(named))).collect();
            for (named, errors) in contours.iter().zip(self.method.errors(example, &runs)?) {
                entries.extend(counts(named).iter().zip(errors).map(|(&n, error)| Entry {
                    group: example.group,
                    example: example.name,
                    contour: named.name.clone(),
                    n,
                    error,
                    published: printed(named).into_iter().find(|row| row.n == n).cloned(),
                }));
            }
        }
        let table = |Entry { group, contour, .. }: &Entry| {
            let printed = tables.iter().find(|row| row.is_of(*group, contour));
            (printed.map_or(u32::MAX, |row| row.table), *group as u8, contour.clone())
        };
        entries.sort_by_key(table);
        Ok(entries)
    }
}
