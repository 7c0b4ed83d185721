//! A sweep over the wavelength meshes once for each band, and forms its element matrices once.

use blochscat::internal::SharedMeshes;
use blochscat_io::SceneFile;
use blochscat_sweep::internal::{Piece, Plan, Sharing};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

fn file(material: &str) -> SceneFile {
    let text = format!(
        "unit = 'um'\nperiod = 1\nwavelength = 1\npolarisation = 'H'\n[[source]]\nangle = 10\nkind = 'plane'\n\
         [surface]\nheight = '0.1*cos(2*pi*x)'\nmaterial = {material}"
    );
    let recipe = blochscat_io::Recipe::new(&text, "scene.toml".as_ref());
    recipe.file("n.csv", "wavelength (um),n,k\n0.5,1.4,0.1\n1.5,1.6,0.1").read().unwrap()
}

fn plan(file: &SceneFile) -> Plan<'_> {
    Plan::new(file, vec![("wavelength".to_owned(), vec![0.7, 0.72, 0.74, 0.9])]).unwrap()
}

/// What is reflected into the lowest order, by point.
fn solve(plan: &Plan, pieces: Vec<Piece>) -> BTreeMap<usize, f64> {
    let found = Mutex::new(BTreeMap::new());
    plan.solve(pieces, &Arc::default(), |solved| {
        for (index, outcome) in solved {
            let record = outcome.unwrap();
            assert!(record.converged);
            let lowest = record.results[0].orders.as_ref().unwrap()[0].efficiency;
            found.lock().unwrap().insert(index, lowest);
        }
    });
    found.into_inner().unwrap()
}

fn meshes(piece: &Piece) -> Option<Arc<SharedMeshes>> {
    let Sharing::Solve(meshes) = &piece.sharing else { panic!("four points are worth no model") };
    meshes.clone()
}

#[test]
fn the_first_point_of_a_band_forms_all_that_the_others_need() {
    let file = file("[1.5, 0.1]");
    let plan = plan(&file);
    let mut pieces = plan.pieces(1);
    assert!(meshes(&pieces[3]).is_none());
    let (band, rest) = (meshes(&pieces[0]).unwrap(), pieces.split_off(1));
    let mut found = solve(&plan, pieces);
    let formed = band.integrals_kept();
    assert!(formed.len() == 2 && !formed.contains(&0), "{formed:?}");
    found.extend(solve(&plan, rest));
    assert_eq!(band.integrals_kept(), formed);

    // A point by itself, as in a shard, makes the same meshes and gets the same digits.
    assert_eq!(solve(&plan, vec![plan.pieces(1).remove(2)])[&2], found[&2]);
    let alone = solve(&plan, vec![Piece { points: vec![2], sharing: Sharing::Solve(None) }]);
    assert!((alone[&2] - found[&2]).abs() < 1e-6);
}

#[test]
fn a_material_that_changes_gets_meshes_of_its_own() {
    let file = file("{ file = 'n.csv' }");
    let plan = plan(&file);
    let piece = plan.pieces(1).remove(2);
    let band = meshes(&piece).unwrap();
    solve(&plan, vec![piece]);
    assert!(band.integrals_kept().is_empty());
}
