//! The rows for spectra and resonances, all on one thread.

use super::peer::Peer;
use super::process::{ONE_THREAD, Runner};
use super::rows::Rows;
use super::scenes;
use crate::Error;

const GLASS_DENT: &str = include_str!("../../data/scenes/glass-dent.toml");
const ROW_CAVITY: &str = include_str!("../../data/scenes/row-cavity.toml");
/// The peer's polynomial degree.
const DEGREE: usize = 48;

pub(super) fn run(runner: &Runner, python: &str, rows: &mut Rows) -> Result<(), Error> {
    let (runner, metal) = (&runner.alone(), scenes::at(scenes::METAL, 1e-6));
    match Peer::find(python, "lumenairy") {
        Some(peer) => races(runner, &peer, &metal, rows)?,
        None => rows.without("lumenairy"),
    }

    let (dent, vary) = (scenes::at(GLASS_DENT, 1e-6), "wavelength=0.8:1.0:201");
    let (reduced, direct) =
        (runner.sweep(&dent, vary, &[])?, runner.sweep(&dent, vary, &["--direct"])?);
    let gap = reduced.distance(&direct);
    let details =
        format!("{:.1} s; {:.1} s; they differ by {gap:.0e}", reduced.seconds, direct.seconds);
    let case = "glass-dent at 201 wavelengths, against --direct";
    rows.faster(case, 5.0, direct.seconds / reduced.seconds, gap <= 1e-6, details);

    let lit =
        format!("wavenumber = 1.694\n{ROW_CAVITY}[[source]]\nkind = \"point\"\nat = [0.3, 0.3]\n");
    let (solve, search) = (runner.time(&lit, ONE_THREAD)?, runner.resonances(ROW_CAVITY)?);
    let case = "the resonances of row-cavity at 1e-8, against a solve";
    rows.at_most(case, 30.0, search / solve.seconds, format!("{solve}; {search:.2} s"));
    Ok(())
}

/// The errors are those of the order 0, from a spectrum that is a thousand times tighter.
fn races(runner: &Runner, peer: &Peer, metal: &str, rows: &mut Rows) -> Result<(), Error> {
    let ours = runner.time(metal, ONE_THREAD)?;
    let theirs = |range: &str, exact: &[f64]| {
        peer.run("lumenairy_peer", &format!("{DEGREE} {range} {}", serde_json::to_string(exact)?))
    };
    let case = format!("metal-lamellar-h at 1e-6, against lumenairy of degree {DEGREE}");
    rows.race(&case, 0.5, &ours, theirs("1 1", &[specular(&ours.exact)])?);
    for (count, least) in [(201, 5.0), (2001, 25.0)] {
        let vary = format!("wavelength=0.8:1.2:{count}");
        let (ours, exact) =
            (runner.sweep(metal, &vary, &[])?, runner.sweep(&scenes::at(metal, 1e-9), &vary, &[])?);
        let peer = theirs("0.8 1.2", &Vec::from_iter(exact.records.iter().map(specular)))?;
        let error = ours.distance(&exact);
        let details = format!("{:.2} s, error {error:.0e}; peer {peer}", ours.seconds);
        let case = format!("the same at {count} wavelengths");
        rows.faster(&case, least, peer.seconds / ours.seconds, error <= 1e-6, details);
    }
    Ok(())
}

fn specular(record: &blochscat_io::Record) -> f64 {
    let mut orders = record.results[0].orders.iter().flatten();
    orders.find(|order| order.order == 0).map_or(f64::NAN, |order| order.efficiency)
}
