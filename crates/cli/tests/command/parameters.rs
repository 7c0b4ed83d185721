//! Parameters, their derivatives, and sweeps over them.

use crate::common::{Folder, SCENE, column, number};

const SHAPED: &str = "period = 1\nwavenumber = 7\npolarisation = 'H'\n[parameters]\nHalf = 'depth/2'\ndepth = 0.2\nloss = 0.1\n\
    [surface]\nheight = 'half*cos(2*pi*x)'\nmaterial = '1.5 + i*loss'\n[[source]]\nkind = 'plane'\nangle = '50*depth'\n[output]\nprobes = [[0, 0.5]]\n";

#[test]
fn parameters_stand_for_their_numbers_and_can_be_set() {
    let (folder, plain) =
        (Folder::new(), SCENE.replace("[[source]]", "material = [1.5, 0.1]\n[[source]]"));
    folder.write("plain.toml", format!("polarisation = 'H'\n{plain}")).scene(SHAPED);
    let expected = folder.run("solve plain.toml --json").expect(0).out;
    assert_eq!(folder.run("solve scene.toml --json").expect(0).out, expected);
    folder.scene(SHAPED.replace("0.2", "0.3").replace("= 7", "= 8"));
    let set = folder.run("solve scene.toml --json --set DEPTH=2/10 --set wavenumber=7");
    assert_eq!(set.expect(0).out, expected);
    folder.run("solve scene.toml --set dept=1").says(2, "did you mean `depth`");
}

#[test]
fn bad_names_are_refused_at_their_line() {
    for (old, new, words, line) in [
        ("depth = 0.2", "depth = '2*half'", "in a circle", ["line 5", "line 6"]),
        ("depth/2", "dpeth/2", "unknown name `dpeth`", ["line 5"; 2]),
        ("loss = 0.1", "loss = 0.1\npi = 3", "meaning of its own", ["line 8"; 2]),
        ("probes", "derivatives = ['width']\nprobes", "`width` is no parameter", ["line 15"; 2]),
    ] {
        let err = Folder::with(SHAPED.replace(old, new)).run("check scene.toml").expect(2).err;
        assert!(err.contains(words) && line.iter().any(|place| err.contains(place)), "{err}");
    }
}

#[test]
fn derivatives_have_the_result_s_names_or_say_that_they_do_not_exist() {
    let folder =
        Folder::with(format!("{SHAPED}derivatives = ['depth', 'loss', 'wavelength', 'angle']"));
    let found = folder.solve("--out out --files csv");
    let absorbed = |loss: f64| {
        let found = folder.solve(&format!("--tolerance 1e-8 --set loss={loss}"));
        number(&found["results"][0]["absorbed"])
    };
    let rates = &found["results"][0]["derivatives"]["loss"];
    assert!(
        (number(&rates["absorbed"]) - (absorbed(0.101) - absorbed(0.099)) / 0.002).abs() < 1e-5
    );
    assert_eq!(rates["probes"][0]["at"], found["results"][0]["probes"][0]["at"]);
    assert!(folder.text("out/derivatives.csv").contains("1,angle,efficiency_0,"));

    let edge = folder.run("solve scene.toml --json --set loss=0").json(3);
    let derivatives = &edge["results"][0]["derivatives"];
    assert!(edge["converged"] == false);
    assert!(derivatives["loss"]["exists"] == false);
    assert!(derivatives["depth"]["orders"].is_array());
}

#[test]
fn a_map_over_a_parameter_and_the_angle_resumes_and_shards() {
    let folder = Folder::new();
    let map = "sweep scene.toml --vary loss=0.1:0.3:3 --vary angle=20:-10:4 --tolerance 1e-4";
    folder.scene(format!("{SHAPED}derivatives = ['depth']"));
    folder.run(&format!("{map} --out a")).expect(0);
    folder.run(&format!("{map} --out b --shard 1/2")).expect(0);
    assert!(folder.run(&format!("{map} --out b")).expect(0).out.contains("Solved 6 points"));
    let table = folder.text("a/sweep.csv");
    assert!(table.as_bytes() == folder.read("b/sweep.csv"));
    assert!(folder.read("a/sweep.png").starts_with(b"\x89PNG"));
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!([&rows[0][..2], &rows[12][..2]], [["loss", "angle"], ["0.3", "-10"]]);
    let last = folder.solve("--tolerance 1e-4 --set loss=0.3 --set angle=-10");

    let rate = number(&last["results"][0]["derivatives"]["depth"]["absorbed"]);
    assert!((column(&table, "absorbed_by_depth")[11] - rate).abs() < 1e-6);
    folder.run(&format!("{map} --out a --set depth=0.1")).says(2, "different scene");
}

#[test]
fn a_parameter_with_the_light_s_name_gets_a_warning_unless_the_light_follows_it() {
    let folder = Folder::new();
    for (name, from, to) in
        [("wavenumber", "= 7", "= 'wavenumber'"), ("angle", "= 10", "= 'angle'")]
    {
        let scene = format!("{SCENE}[parameters]\n{name} = 7\n");
        let solve = |scene: String| {
            folder.scene(scene).run(&format!("solve scene.toml --set {name}=8")).expect(0)
        };
        assert!(solve(scene.clone()).err.contains(&format!("is not the light's {name}")));
        assert_eq!(solve(scene.replacen(from, to, 1)).err, "");
    }
}
