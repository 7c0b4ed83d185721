//! The paper's tables on a coarse mesh.

use blochscat_verification::paper::{Entry, Group, Plan};

const SIZE: f64 = 0.05;

fn run(group: Group) -> Vec<Entry> {
    let mut plan = Plan::paper().unwrap();
    plan.examples.retain(|example| example.group == group);
    plan.method.size = Some(SIZE);
    plan.run(&|_, _, _| {}).unwrap()
}

/// Two digits, and none of those that rounding decides.
fn rounded(entries: &[Entry]) -> String {
    let cell = |entry: &Entry| {
        if entry.error < 1e-11 { " <1e-11".to_owned() } else { format!("{:>7.1e}", entry.error) }
    };
    let line = |column: &[Entry]| {
        let cells: Vec<String> = column.iter().map(cell).collect();
        format!("{:7} example {:2} {}\n", column[0].contour, column[0].example, cells.join(" "))
    };
    entries.chunk_by(|a, b| (a.example, &a.contour) == (b.example, &b.contour)).map(line).collect()
}

#[test]
fn group_1() {
    let entries = run(Group::One);
    assert_eq!(entries.len(), 60);
    // The paper's floor is at most 3.7e-5 at h = 0.01. Ours may be 3 times that, and grows as h².
    let floor = 3.0 * 3.7e-5 * (SIZE / 0.01).powi(2);
    for entry in &entries {
        let independent = entry.published.as_ref().unwrap().independent;
        assert!((entry.error - independent).abs() < floor + 0.05 * independent, "{entry:?}");
    }
    insta::assert_snapshot!(rounded(&entries));
}

#[test]
fn group_2() {
    let entries = run(Group::Two);
    assert_eq!(entries.len(), 40);
    for entry in &entries {
        assert_eq!(entry.published.as_ref().unwrap().missed_by(entry.error), None, "{entry:?}");
    }
    insta::assert_snapshot!(rounded(&entries));
}
