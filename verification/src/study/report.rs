//! A family's outcomes as a table, a chart and a list of misses.

use super::Family;
use super::outcome::Outcome;
use crate::{Error, Report, table};
use blochscat_linalg::largest;
use blochscat_plot::{Axis, Chart, Figure, Mark};
use std::ops::Range;

/// The share of scenes that must reach their tolerance.
const CONVERGED: f64 = 0.98;
/// Of the scenes that fall short, so many are listed one by one. More are counted by their cause.
const LISTED: usize = 8;

pub(super) fn report(
    family: Family,
    seeds: &Range<u64>,
    outcomes: &[Outcome],
) -> Result<Report, Error> {
    let (stem, title) = family.names();
    let (x, y) = (Axis::log("error estimate"), Axis::log("true error"));
    let mut chart = Chart::new(&format!("{title} that reached their tolerance"), x, y);
    let head = "kind\tscenes\treached\tlargest error / tolerance\tlargest error / estimate";
    let mut rows = Vec::new();
    let mut kinds: Vec<&str> = outcomes.iter().map(|outcome| &outcome.kind[..]).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for (colour, kind) in kinds.into_iter().enumerate() {
        let all = || outcomes.iter().filter(move |outcome| outcome.kind == kind);
        let reached = || all().filter(|outcome| outcome.converged);
        let dots = reached().map(|o| [o.estimate, o.solvers_error().max(1e-16)]);
        chart.add(kind, Mark::Dots, colour, dots.collect());
        let over = |of: fn(&Outcome) -> f64| largest(reached().map(|o| o.solvers_error() / of(o)));
        let ratios = format!("{:.2}\t{:.2}", over(|o| o.tolerance), over(|o| o.estimate));
        rows.push(format!("{kind}\t{}\t{}\t{ratios}", all().count(), reached().count()));
    }
    chart.add("error = estimate", Mark::Hairline, 6, vec![[1e-13; 2], [1e-2; 2]]);
    chart.add("3 × estimate", Mark::Line, 6, vec![[1e-13, 3e-13], [1e-2, 3e-2]]);

    let last = seeds.end.saturating_sub(1);
    let mut summary =
        format!("## {title}, seeds {} to {last}\n\n{}\n", seeds.start, table(head, &rows));
    let required = || outcomes.iter().filter(|outcome| outcome.required);
    if family == Family::Resonances {
        summary += &format!(
            "Of the {} scenes with Q below 1e7 and a tolerance of 1e-4 or more, {} reach it.\n\n",
            required().count(),
            required().filter(|outcome| outcome.converged).count()
        );
    }
    let files = vec![(format!("{stem}.svg"), chart.svg()?)];
    Ok(Report { summary: summary + &shortfalls(outcomes), files, misses: misses(family, outcomes) })
}

fn misses(family: Family, outcomes: &[Outcome]) -> Vec<String> {
    let line = |what: &str, Outcome { seed, description, tolerance, estimate, error, .. }: &_| {
        format!(
            "{what}: seed {seed} ({description}) has the error {error:.1e} and the estimate {estimate:.1e} for {tolerance:e}"
        )
    };
    let dishonest = outcomes.iter().filter(|outcome| !outcome.is_honest());
    let short = || outcomes.iter().filter(|outcome| !outcome.converged);
    let mut misses: Vec<String> = dishonest.map(|outcome| line("dishonest", outcome)).collect();
    misses.extend(short().filter(|o| o.required).map(|outcome| line("must converge", outcome)));
    // A slice too small to resolve the share may lose one scene.
    let allowed = ((1.0 - CONVERGED) * outcomes.len() as f64).max(1.0) + 1e-9;
    let may_miss = matches!(family, Family::Anomalies | Family::Resonances | Family::Poles);
    if !may_miss && short().count() as f64 > allowed {
        let (count, (_, title)) = (outcomes.len(), family.names());
        let reached = count - short().count();
        misses.push(format!("{title}: only {reached} of {count} reached their tolerance"));
    }
    misses
}

fn shortfalls(outcomes: &[Outcome]) -> String {
    let cause = |outcome: &Outcome, ends: &[char]| {
        Some(outcome.shortfall.as_ref()?.split(ends).next()?.trim().to_owned())
    };
    let short: Vec<&Outcome> = outcomes.iter().filter(|outcome| !outcome.converged).collect();
    let lines: Vec<String> = if short.len() <= LISTED {
        let line = |outcome: &&Outcome| {
            let Outcome { seed, description, tolerance, estimate, .. } = outcome;
            let cause = cause(outcome, &[';']).unwrap_or_default();
            format!(
                "- Seed {seed} ({description}) stops at {estimate:.0e} for {tolerance:e}: {cause}.\n"
            )
        };
        short.iter().map(line).collect()
    } else {
        let mut causes: Vec<String> =
            short.iter().filter_map(|outcome| cause(outcome, &[';', ':', ',', '('])).collect();
        causes.sort();
        let line = |same: &[String]| format!("- {} fall short because {}.\n", same.len(), same[0]);
        causes.chunk_by(|a, b| a == b).map(line).collect()
    };
    lines.concat() + if lines.is_empty() { "" } else { "\n" }
}
