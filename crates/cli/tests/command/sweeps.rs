//! Sweeps: their tables, their shards, and resuming them.

use crate::common::{AMBIGUOUS, Folder, SCENE, finish};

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
        for rank in ["0", "1"] {
            assert!(!folder.path(&format!("{name}-ranks/sweep.csv")).exists());
            let mut command = folder.command(&sweep("ranks"));
            command.env("OMPI_COMM_WORLD_RANK", rank).env("OMPI_COMM_WORLD_SIZE", "2");
            assert!(finish(&mut command).expect(0).err.contains("OMPI_COMM_WORLD_RANK"));
        }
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
    let sweep = "sweep scene.toml --vary wavenumber=3:9:200 --out out";
    folder
        .write("scene.toml", SCENE)
        .run("sweep scene.toml --vary wavenumber=3:9:200 --out whole")
        .expect(0);
    let mut child = folder.command(sweep).spawn().unwrap();
    while !folder.path("out/points/000003.json").exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    assert!(!child.kill().and_then(|()| child.wait()).unwrap().success());
    assert!(!folder.path("out/sweep.csv").exists());
    folder
        .write("out/points/000000.json", "{\"sweep\":")
        .write("scene.toml", format!("# a new comment\n{SCENE}"));
    let resumed = folder.run(sweep).expect(0);
    assert!(resumed.err.contains("000000.json is damaged") && !resumed.out.contains("Solved 200"));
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
    folder.write("scene.toml", AMBIGUOUS);
    assert!(
        folder
            .run("sweep scene.toml --vary wavelength=0.4:0.6:3 --out out")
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

#[test]
fn a_batch_script_is_no_rank_and_a_shard_overrides_one() {
    let folder = Folder::new();
    folder.write("scene.toml", SCENE);
    let is_whole = |out: &str, flags: &str, more: &[(&str, &str)]| {
        let sweep = format!("sweep scene.toml --vary wavenumber=6:8:4 --out {out} {flags}");
        let slurm = [("SLURM_STEP_ID", "-5"), ("SLURM_NTASKS", "4"), ("SLURM_PROCID", "0")];
        finish(folder.command(&sweep).envs(slurm).envs(more.iter().copied())).expect(0);
        folder.path(&format!("{out}/sweep.csv")).exists()
    };
    let step = [("SLURM_STEP_ID", "0"), ("SLURM_STEP_NUM_TASKS", "4")];
    assert!(is_whole("a", "", &[]) && !is_whole("b", "", &step));
    assert!(is_whole("c", "--shard 0/1", &step));
}

#[test]
fn one_bad_point_spoils_no_other_and_more_memory_retries_a_point() {
    let folder = Folder::new();
    folder.write("scene.toml", SCENE).run("sweep scene.toml --vary angle=0:90:4 --out a").expect(3);
    assert_eq!(table(&folder, "a").matches(",ok,").count(), 3);

    let sweep = "sweep scene.toml --vary wavenumber=7:120:2 --out b";
    folder.write("scene.toml", format!("{SCENE}[solver]\nmemory = 0.01\n")).run(sweep).expect(3);
    assert!(folder.write("scene.toml", SCENE).run(sweep).expect(0).out.contains("Solved 1 point"));
}

#[test]
fn a_sweep_follows_an_index_table_and_notices_a_changed_one() {
    let folder = Folder::new();
    let glass = "wavelength = 0.6\nunit = \"um\"\npolarisation = \"E\"\n[surface]\nheight = 0\nmaterial = { file = \"n.csv\" }\n[[source]]\nkind = \"plane\"\nangle = 0\n";
    folder.write("scene.toml", glass).write("n.csv", "wavelength (nm),n\n500,1.5\n700,3\n");
    let sweep = "sweep scene.toml --vary wavelength=0.5:0.7:2 --out out";
    folder.run(sweep).expect(0);
    let text = table(&folder, "out");
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let column = rows[0].iter().position(|name| *name == "efficiency_0").unwrap();
    for (row, fresnel) in [(1, 0.04), (2, 0.25)] {
        assert!((rows[row][column].parse::<f64>().unwrap() - fresnel).abs() < 1e-6);
    }
    folder.write("n.csv", "wavelength (nm),n\n500,1.5\n700,2\n");
    assert!(folder.run(sweep).expect(2).err.contains("different scene"));
    let outside = folder.write("scene.toml", glass.replace("0.6", "0.9")).run("solve scene.toml");
    assert!(outside.expect(2).err.contains("0.5 to 0.7"));
}

#[test]
fn a_sweep_over_a_slab_writes_its_bands() {
    let folder = Folder::new();
    folder.run("example slab --out .").expect(0);
    folder.run("sweep slab.toml --vary wavelength=1.6:2:3 --tolerance 1e-3 --out out").expect(0);
    assert_eq!(String::from_utf8(folder.read("out/bands.csv")).unwrap().lines().count(), 4);
    assert!(String::from_utf8(folder.read("out/bands.svg")).unwrap().contains("light line"));
}
