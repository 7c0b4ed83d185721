//! Sweeps: their tables, their shards, and resuming them.

use crate::common::{Folder, SCENE, finish};

fn table(folder: &Folder, out: &str) -> String {
    String::from_utf8(folder.read(&format!("{out}/sweep.csv"))).unwrap()
}

#[test]
fn shards_and_ranks_give_the_single_process_s_table() {
    let folder = Folder::new();
    folder.write("scene.toml", SCENE);
    for (name, vary) in [("k", "wavelength=0.6:1.2:7"), ("angle", "angle=-20:40:19")] {
        let sweep = |out: &str| format!("sweep scene.toml --vary {vary} --out {name}-{out}");
        folder.run(&sweep("whole")).expect(0);
        for shard in 1..=3 {
            assert!(!folder.path(&format!("{name}-shards/sweep.csv")).exists());
            folder.run(&format!("{} --shard {shard}/3", sweep("shards"))).expect(0);
        }
        std::thread::scope(|scope| {
            for rank in ["0", "1"] {
                let mut command = folder.command(&sweep("ranks"));
                scope.spawn(move || {
                    finish(
                        command.env("OMPI_COMM_WORLD_RANK", rank).env("OMPI_COMM_WORLD_SIZE", "2"),
                    )
                    .expect(0)
                });
            }
        });
        assert!(folder.run(&sweep("ranks")).expect(0).out.contains("Solved 0 points"));
        let [whole, shards, ranks] =
            ["whole", "shards", "ranks"].map(|out| table(&folder, &format!("{name}-{out}")));
        assert!(whole == shards && whole == ranks);
        assert!(
            String::from_utf8(folder.read(&format!("{name}-whole/sweep.svg")))
                .unwrap()
                .contains("Wood anomaly")
        );
    }
}

#[test]
fn a_sweep_s_row_is_that_of_a_solve() {
    let folder = Folder::new();
    let solved = folder.write("scene.toml", SCENE).run("solve scene.toml --json").json(0);
    let exact = solved["results"][0]["orders"][1]["efficiency"].as_f64().unwrap();
    for (out, vary) in
        [("a", "angle=0:20:21"), ("b", "wavenumber=6:8:3"), ("c", "wavelength=pi/7:3*pi/7:3")]
    {
        folder.run(&format!("sweep scene.toml --vary {vary} --out {out}")).expect(0);
        let text = table(&folder, out);
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let column = rows[0].iter().position(|name| *name == "efficiency_0").unwrap();
        assert!((rows[rows.len() / 2][column].parse::<f64>().unwrap() - exact).abs() < 1e-6);
    }
}

#[test]
fn a_killed_sweep_resumes_and_a_changed_one_is_refused() {
    let folder = Folder::new();
    let sweep = "sweep scene.toml --vary wavenumber=3:9:60 --out out";
    folder
        .write("scene.toml", SCENE)
        .run("sweep scene.toml --vary wavenumber=3:9:60 --out whole")
        .expect(0);
    let mut child = folder.command(sweep).spawn().unwrap();
    while !folder.path("out/points/000003.json").exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    folder
        .write("out/points/000000.json", "{\"sweep\":")
        .write("scene.toml", format!("# a new comment\n{SCENE}"));
    let resumed = folder.run(sweep).expect(0);
    assert!(resumed.err.contains("000000.json is damaged") && !resumed.out.contains("Solved 60"));
    assert_eq!(table(&folder, "out"), table(&folder, "whole"));

    assert!(
        folder
            .run(&format!("{sweep} --tolerance 1e-3"))
            .expect(2)
            .err
            .contains("different tolerance")
    );
    assert!(
        folder
            .write("scene.toml", SCENE.replace("0.1*", "0.2*"))
            .run(sweep)
            .expect(2)
            .err
            .contains("different scene")
    );
    std::fs::remove_file(folder.path("out/sweep.json")).unwrap();
    folder.run(sweep).expect(2);
    assert_eq!(table(&folder, "out"), table(&folder, "whole"));
}

#[test]
fn a_point_that_misses_is_marked_and_the_rest_go_on() {
    let folder = Folder::new();
    // At k = 2π the probe lies in a node of the standing wave.
    folder.write("scene.toml", SCENE.replace("0.1*cos(2*pi*x)", "0").replace("= 10", "= 0"));
    assert!(
        folder
            .run("sweep scene.toml --vary wavenumber=pi:3*pi:3 --out out")
            .expect(3)
            .err
            .contains("1 of 3")
    );
    let statuses: Vec<String> = table(&folder, "out")
        .lines()
        .map(|line| line.split(',').nth(2).unwrap().to_owned())
        .collect();
    assert_eq!(statuses, ["status", "ok", "missed", "ok"]);
}
