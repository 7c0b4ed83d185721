//! Sweeps: their tables, their shards, and resuming them.

use crate::common::{AMBIGUOUS, Folder, SCENE, column, finish};
use std::process::{Child, Command, Stdio};

/// The number of points that a sweep has saved.
fn saved(folder: &Folder, out: &str) -> usize {
    let entries = std::fs::read_dir(folder.path(&format!("{out}/points"))).into_iter().flatten();
    entries.flatten().filter(|entry| entry.path().extension() == Some("json".as_ref())).count()
}

#[track_caller]
fn wait_until(child: &mut Child, is_done: impl Fn() -> bool) {
    while !is_done() {
        assert_eq!(child.try_wait().unwrap(), None, "the process ended too soon");
        std::thread::yield_now();
    }
}

#[cfg(unix)]
fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

fn table(folder: &Folder, out: &str) -> String {
    folder.text(&format!("{out}/sweep.csv"))
}

#[test]
fn shards_and_ranks_give_the_single_process_s_table() {
    let folder = Folder::with(SCENE);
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
            finish(&mut command).says(0, "OMPI_COMM_WORLD_RANK");
        }
        assert!(folder.run(&sweep("ranks")).expect(0).out.contains("Solved 0 points"));
        let [whole, shards, ranks] =
            ["whole", "shards", "ranks"].map(|out| table(&folder, &format!("{name}-{out}")));
        assert!(whole == shards && whole == ranks);
        assert!(folder.text(&format!("{name}-whole/sweep.svg")).contains("Wood anomaly"));
    }
}

/// Each process is frozen once it has saved a point, so that both are surely under way together.
#[cfg(unix)]
#[test]
fn two_processes_may_fill_one_folder_at_the_same_time() {
    let folder = Folder::new();
    let sweep = |out: &str| format!("sweep scene.toml --vary wavenumber=3:9:120 --out {out}");
    folder.scene(SCENE).run(&sweep("whole")).expect(0);
    // In the second case both want every point.
    for (out, shards) in [("halves", ["0/2", "1/2"]), ("twice", ["0/1", "0/1"])] {
        let mut children = shards.map(|shard| {
            let (before, mut command) = (saved(&folder, out), folder.command(&sweep(out)));
            let mut child = command.args(["--shard", shard]).stdout(Stdio::null()).spawn().unwrap();
            wait_until(&mut child, || saved(&folder, out) > before + 2);
            signal(&child, "STOP");
            child
        });
        assert!(saved(&folder, out) < 120);
        children.iter().for_each(|child| signal(child, "CONT"));
        assert!(children.iter_mut().all(|child| child.wait().unwrap().success()));
        assert!(folder.run(&sweep(out)).expect(0).out.contains("Solved 0 points"));
        assert_eq!(table(&folder, out), table(&folder, "whole"));
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_sweep_unless_the_parent_ignores_it() {
    let folder = Folder::with(SCENE);
    // A test may itself run with SIGINT ignored, so SIGTERM stands for one that is heeded.
    for (out, name, survives) in [("ignored", "INT", true), ("heeded", "TERM", false)] {
        let script = format!(
            "trap '' INT; exec \"$0\" sweep scene.toml --vary wavenumber=3:9:120 --out {out}"
        );
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_blochscat")]).current_dir(folder.path(""));
        let mut child = shell.stdout(Stdio::null()).spawn().unwrap();
        wait_until(&mut child, || saved(&folder, out) > 0);
        signal(&child, name);
        assert_eq!(child.wait().unwrap().success(), survives);
    }
}

#[test]
fn a_sweep_s_row_is_that_of_a_solve() {
    let folder = Folder::new();
    let solved = folder.scene(SCENE).solve("");
    let exact = solved["results"][0]["orders"][1]["efficiency"].as_f64().unwrap();
    let ranges = ["angle=0:20:21", "wavenumber=6:8:3", "wavelength=pi/7:3*pi/7:3"];
    for (out, vary) in ranges.into_iter().enumerate() {
        folder.run(&format!("sweep scene.toml --vary {vary} --out {out}")).expect(0);
        let found = column(&table(&folder, &out.to_string()), "efficiency_0");
        assert!((found[found.len() / 2] - exact).abs() < 1e-6);
    }
}

#[test]
fn a_killed_sweep_resumes_and_a_changed_one_is_refused() {
    let folder = Folder::new();
    let sweep = "sweep scene.toml --vary wavenumber=3:9:200 --out out";
    folder.scene(SCENE).run("sweep scene.toml --vary wavenumber=3:9:200 --out whole").expect(0);
    let mut child = folder.command(sweep).spawn().unwrap();
    wait_until(&mut child, || folder.path("out/points/000003.json").exists());
    assert!(!child.kill().and_then(|()| child.wait()).unwrap().success());
    assert!(!folder.path("out/sweep.csv").exists());
    folder
        .write("out/points/000000.json", "{\"sweep\":")
        .scene(format!("# a new comment\n{SCENE}"));
    let resumed = folder.run(sweep).expect(0);
    assert!(resumed.err.contains("000000.json is damaged") && !resumed.out.contains("Solved 200"));
    assert_eq!(table(&folder, "out"), table(&folder, "whole"));

    folder.run(&format!("{sweep} --tolerance 1e-3")).says(2, "different tolerance");
    folder.scene(SCENE.replace("0.1*", "0.2*")).run(sweep).says(2, "different scene");
    std::fs::remove_file(folder.path("out/sweep.json")).unwrap();
    folder.run(sweep).expect(2);
    assert_eq!(table(&folder, "out"), table(&folder, "whole"));
}

#[test]
fn a_point_that_misses_is_marked_and_the_rest_go_on() {
    let folder = Folder::with(AMBIGUOUS);
    folder.run("sweep scene.toml --vary wavelength=0.4:0.6:3 --out out").says(3, "1 of 3");
    let table = table(&folder, "out");
    let statuses = Vec::from_iter(table.lines().map(|line| line.split(',').nth(2).unwrap()));
    assert_eq!(statuses, ["status", "ok", "missed", "ok"]);
}

#[test]
fn a_batch_script_is_no_rank_and_a_shard_overrides_one() {
    let folder = Folder::with(SCENE);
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
    folder.scene(SCENE).run("sweep scene.toml --vary angle=0:90:4 --out a").expect(3);
    assert_eq!(table(&folder, "a").matches(",ok,").count(), 3);

    let sweep = "sweep scene.toml --vary wavenumber=7:120:2 --out b";
    folder.scene(format!("{SCENE}[solver]\nmemory = 0.01\n")).run(sweep).expect(3);
    assert!(folder.scene(SCENE).run(sweep).expect(0).out.contains("Solved 1 point"));
}

#[test]
fn a_sweep_follows_an_index_table_and_notices_a_changed_one() {
    let folder = Folder::new();
    let glass = "wavelength = 0.6\nunit = \"um\"\npolarisation = \"E\"\n[surface]\nheight = 0\nmaterial = { file = \"n.csv\" }\n[[source]]\nkind = \"plane\"\nangle = 0\n";
    folder.scene(glass).write("n.csv", "wavelength (nm),n\n500,1.5\n700,3\n");
    let sweep = "sweep scene.toml --vary wavelength=0.5:0.7:2 --out out";
    folder.run(sweep).expect(0);
    let found = column(&table(&folder, "out"), "efficiency_0");
    assert!((found[0] - 0.04).abs() < 1e-6 && (found[1] - 0.25).abs() < 1e-6);
    folder.write("n.csv", "wavelength (nm),n\n500,1.5\n700,2\n");
    folder.run(sweep).says(2, "different scene");
    let outside = folder.scene(glass.replace("0.6", "0.9")).run("solve scene.toml");
    outside.says(2, "0.5 to 0.7");
}

#[test]
fn a_table_that_is_edited_during_a_sweep_stays_out_of_it() {
    let folder = Folder::new();
    let scene = "period = 1\nwavelength = 0.6\nunit = 'um'\npolarisation = 'E'\nparameters = { depth = 0.1 }\n\
        surface = { height = 'depth*cos(2*pi*x)', material = { file = 'n.csv' } }\nsource = { kind = 'plane', angle = 0 }";
    folder.scene(scene).write("n.csv", "wavelength (nm),n\n500,1.5\n700,1.5\n");
    let sweep = |out: &str| format!("sweep scene.toml --vary depth=0.05:0.1:40 --out {out}");
    folder.run(&sweep("whole")).expect(0);
    let mut child = folder.command(&sweep("edited")).stdout(Stdio::null()).spawn().unwrap();
    wait_until(&mut child, || saved(&folder, "edited") > 0);
    folder.write("n.csv", "wavelength (nm),n\n500,2\n700,2\n");
    assert!(saved(&folder, "edited") < 30 && child.wait().unwrap().success());
    assert_eq!(table(&folder, "edited"), table(&folder, "whole"));
}

#[test]
fn a_sweep_over_a_slab_writes_its_bands() {
    let folder = Folder::new();
    folder.run("example slab --out .").expect(0);
    folder.run("sweep slab.toml --vary wavelength=1.6:2:3 --tolerance 1e-3 --out out").expect(0);
    assert_eq!(folder.text("out/bands.csv").lines().count(), 4);
    assert!(folder.text("out/bands.svg").contains("light line"));
}
