//! The flags of `cargo xtask reproduce`.

use blochscat_contour::Spacing;
use blochscat_dtn::Pml;
use blochscat_paper::{Block, Sparse21};
use blochscat_verification::Error;
use blochscat_verification::paper::{Named, Plan, reproduce};
use clap::{Args, ValueEnum};
use num_complex::Complex64;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Dtn {
    /// The exact map
    Modal,
    /// A finite perfectly matched layer
    Pml,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Solver {
    /// Condense once, then work on the rim
    Condensed,
    /// The paper's system, by GMRES with one sparse LU per node
    Block,
    /// The paper's system, directly; for small meshes
    Sparse21,
}

#[derive(Args)]
pub struct Flags {
    /// Groups to run
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u8).range(1..=2))]
    group: Vec<u8>,
    /// Examples to run
    #[arg(long, value_delimiter = ',', value_parser = ["1", "2", "3", "4", "4b"])]
    example: Vec<String>,
    /// Contours: uniform, g1, g1:ORDER, g2, gauss
    #[arg(long, value_delimiter = ',')]
    contour: Vec<String>,
    /// Values of N, and where the nodes lie (midpoints or endpoints), such as 8,16,endpoints
    #[arg(long, value_delimiter = ',')]
    nodes: Vec<String>,
    /// The condition on the top
    #[arg(long, default_value = "modal")]
    dtn: Dtn,
    /// The real and the imaginary part of the PML's stretched thickness
    #[arg(long, default_value_t = 100.0, value_name = "THICKNESS")]
    pml: f64,
    /// The solver
    #[arg(long, default_value = "condensed")]
    solver: Solver,
    /// The mesh size [default: the paper's for order 1, else 0.04 times the order, up to 0.25]
    #[arg(long, allow_negative_numbers = true)]
    h: Option<f64>,
    /// The order of the elements
    #[arg(long, default_value_t = 1)]
    order: usize,
    /// A coarse mesh: --h 0.1
    #[arg(long, conflicts_with = "h")]
    quick: bool,
    /// Where to write [default: results/ for the default run, else target/reproduce/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Flags {
    pub fn run(self) -> Result<(), Error> {
        let plan = self.plan()?;
        let lists = [&self.example, &self.contour, &self.nodes];
        let chosen = !self.group.is_empty() || lists.iter().any(|list| !list.is_empty());
        let default = plan.judged && !chosen && self.solver == Solver::Condensed;
        crate::publish(&crate::folder(self.out, default, "reproduce")?, |progress| {
            reproduce(&plan, default, progress)
        })
    }

    fn plan(&self) -> Result<Plan, Error> {
        let mut plan = Plan::paper()?;
        plan.examples.retain(|example| {
            (self.group.is_empty() || self.group.contains(&(example.group as u8 + 1)))
                && (self.example.is_empty() || self.example.iter().any(|name| name == example.name))
        });
        if plan.examples.is_empty() {
            return Err("Group 2 has no Example 4b".into());
        }
        let (mut spacing, mut counts) = (Spacing::Midpoints, Vec::new());
        for word in &self.nodes {
            match word.replace('-', "").trim_end_matches('s') {
                "midpoint" | "mid" => spacing = Spacing::Midpoints,
                "endpoint" | "end" => spacing = Spacing::EndPoints,
                _ => counts.push(word.parse().map_err(|_| {
                    format!("--nodes takes counts, midpoints or endpoints, not `{word}`")
                })?),
            }
        }
        plan.counts = (!counts.is_empty()).then_some(counts);
        plan.only_printed = self.contour.is_empty();
        let mut names = if plan.only_printed {
            plan.contours.iter().map(|named| named.name.clone()).collect()
        } else {
            self.contour.clone()
        };
        names.sort();
        names.dedup();
        plan.contours =
            names.iter().map(|name| Named::parse(name, spacing)).collect::<Result<_, _>>()?;
        plan.method.size = if self.quick { Some(0.1) } else { self.h };
        plan.method.order = self.order;
        if self.dtn == Dtn::Pml {
            plan.method.dtn = Arc::new(Pml::new(Complex64::new(self.pml, self.pml))?);
        }
        match self.solver {
            Solver::Condensed => {}
            Solver::Block => plan.method.solver = Arc::new(Block),
            Solver::Sparse21 => plan.method.solver = Arc::new(Sparse21),
        }
        let is_papers = self.order == 1 && self.dtn == Dtn::Modal && spacing == Spacing::Midpoints;
        plan.judged = is_papers && plan.method.size.is_none();
        Ok(plan)
    }
}
