//! One process's share of a sweep.

use crate::failure::Failure;
use std::str::FromStr;

/// The variables that hold a process's rank and the number of ranks: under Open MPI, under MPICH
/// and its relatives, and in a step of `srun`. A batch script has `SLURM_PROCID`, `SLURM_NTASKS`
/// and perhaps `SLURM_STEP_ID` too, but runs once.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
];
/// Launchers that give a rank, but not the number of ranks.
const RANKS_ALONE: [&str; 3] = ["PMIX_RANK", "PALS_RANKID", "PMI_RANK"];

/// `--shard I/N`, as it was typed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Share(u32, u32);

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (index, count) = text.split_once('/').ok_or(FORM)?;
        match (index.trim().parse(), count.trim().parse()) {
            (Ok(index), Ok(count @ 1..)) => Ok(Self(index, count)),
            _ => Err(FORM.to_owned()),
        }
    }
}

const FORM: &str = "write it as I/N, with I from 0 to N-1, or from 1 to N";

/// Every `count`-th piece of work, from `index`. Neighbours cost alike, so shares are even.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    pub const ALL: Self = Self { index: 0, count: 1 };

    /// N/N is the same as 0/N, so that arrays may count from 0 or from 1.
    fn new(Share(index, count): Share) -> Option<Self> {
        (index <= count).then(|| Self { index: (index % count).into(), count: count.into() })
    }

    pub fn holds(self, piece: usize) -> bool {
        piece as u64 % self.count == self.index
    }

    /// This process's part of `share`, given its environment; and what the user should be told.
    pub fn choose(
        share: Option<Share>,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<(Self, Vec<String>), Failure> {
        let mut notes = Vec::new();
        let given = match share {
            Some(Share(0 | 1, 1)) => return Ok((Self::ALL, notes)),
            Some(share) => Self::new(in_array(share, &variable, &mut notes)).ok_or_else(|| {
                Failure::BadInput(format!("--shard {}/{}: {FORM}", share.0, share.1))
            })?,
            None => Self::ALL,
        };
        let launched = LAUNCHERS
            .into_iter()
            .find_map(|(rank, size)| Some((rank, variable(rank)?, size, variable(size)?)));
        if is_interactive(&variable) {
            notes.extend(launched.filter(|found| found.3 != "1").map(|_| SHELL.to_owned()));
            return Ok((given, notes));
        }
        let Some((rank, index, size, count)) = launched else {
            let alone =
                RANKS_ALONE.into_iter().find(|name| share.is_none() && variable(name).is_some());
            notes.extend(alone.map(|name| format!(
                "warning: {name} is set, but not the number of ranks, so every rank does the whole sweep; add --shard \"${name}/N\" in a script that each rank runs"
            )));
            return Ok((given, notes));
        };
        let found = format!("{index}/{count}").parse().ok().and_then(Self::new);
        let fault = format!("{rank}={index} and {size}={count} make no shard");
        let found = found.ok_or(Failure::BadInput(fault + "; unset them, or add --shard 0/1"))?;
        notes.push(format!("note: this is rank {index} of {count}, by {rank} and {size}; --shard 0/1 would do the whole sweep"));
        let index = given.index + given.count * found.index;
        Ok((Self { index, count: given.count * found.count }, notes))
    }
}

const SHELL: &str = "note: SLURM_PTY_PORT is set, so this is taken for the shell of srun --pty, and not for a rank; unset it before you start ranks with srun from here";

/// Whether this is the shell of `srun --pty`. It has a rank, and with Slurm's PMI a `PMI_RANK` too,
/// but no other rank runs its commands. An `mpirun` in that shell adds variables of its own.
fn is_interactive(variable: impl Fn(&str) -> Option<String>) -> bool {
    let is_slurms = |name: &str, slurms: &str| {
        variable(name).is_none_or(|value| Some(value) == variable(slurms))
    };
    variable("SLURM_PTY_PORT").is_some()
        && ["OMPI_COMM_WORLD_RANK", "MPI_LOCALRANKID"].map(&variable) == [None, None]
        && is_slurms("PMI_RANK", "SLURM_PROCID")
        && is_slurms("PMI_SIZE", "SLURM_STEP_NUM_TASKS")
}

/// A Slurm array may step or start anywhere, as `--array=10-30:5` does. If the share is its task's
/// own number and the count of its tasks, the task's place in the array is meant.
fn in_array(
    share: Share,
    variable: impl Fn(&str) -> Option<String>,
    notes: &mut Vec<String>,
) -> Share {
    let value = |name: &str| variable(&format!("SLURM_ARRAY_TASK_{name}"))?.parse::<u32>().ok();
    let array = ["ID", "COUNT", "MIN", "STEP"].map(value);
    let [Some(id), Some(count), Some(least), Some(step @ 1..)] = array else { return share };
    // With `--array=1,5,7` the tasks are no even steps, and only the user can number them.
    let is_even = value("MAX").is_none_or(|most| {
        u64::from(most) + u64::from(step) == u64::from(least) + u64::from(step) * u64::from(count)
    });
    if share != Share(id, count) || least <= 1 && step == 1 || id < least || !is_even {
        return share;
    }
    let place = (id - least) / step;
    notes.push(format!(
        "note: task {id} is number {place} of this array, so it does share {place}/{count}"
    ));
    Share(place, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(share: Option<&str>, variables: &[(&str, &str)]) -> (Shard, String) {
        let variable = |name: &str| variables.iter().find(|v| v.0 == name).map(|v| v.1.to_owned());
        let (shard, notes) =
            Shard::choose(share.map(|share| share.parse().unwrap()), variable).unwrap();
        (shard, notes.concat())
    }

    fn take_every_piece_once(shards: &[Shard]) -> bool {
        (0..50).all(|piece| shards.iter().filter(|shard| shard.holds(piece)).count() == 1)
    }

    #[test]
    fn a_step_has_a_rank_and_a_batch_script_has_none() {
        let job = [
            ("SLURM_JOB_ID", "7"),
            ("SLURM_PROCID", "0"),
            ("SLURM_NTASKS", "4"),
            ("SLURM_STEP_ID", "-5"),
        ];
        assert_eq!(choose(None, &job), (Shard::ALL, String::new()));
        let step = [&job[..3], &[("SLURM_STEP_ID", "0"), ("SLURM_STEP_NUM_TASKS", "4")]].concat();
        let (shard, note) = choose(None, &step);
        assert!(shard == Shard { index: 0, count: 4 } && note.contains("rank 0 of 4"));
        assert_eq!(choose(Some("0/1"), &step).0, Shard::ALL);
        let ranked = [&job[..], &[("PMI_RANK", "1"), ("PMI_SIZE", "2")]].concat();
        assert_eq!(choose(None, &ranked).0, Shard { index: 1, count: 2 });
    }

    #[test]
    fn an_interactive_shell_is_no_rank_but_may_start_ranks() {
        let shell =
            [("SLURM_PROCID", "0"), ("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PTY_PORT", "45418")];
        let with = |more: &[(&str, &str)]| choose(None, &[&shell, more].concat());
        for more in [&[][..], &[("PMI_RANK", "0"), ("PMI_SIZE", "4")], &[("PMIX_RANK", "0")]] {
            assert_eq!(with(more), (Shard::ALL, SHELL.to_owned()));
        }
        let open_mpi = [("OMPI_COMM_WORLD_RANK", "0"), ("OMPI_COMM_WORLD_SIZE", "4")];
        let mpich = [("PMI_RANK", "0"), ("PMI_SIZE", "4"), ("MPI_LOCALRANKID", "0")];
        for more in [&open_mpi[..], &mpich] {
            assert_eq!(with(more).0, Shard { index: 0, count: 4 });
        }
    }

    #[test]
    fn a_rank_without_a_size_is_reported() {
        let (shard, note) = choose(None, &[("PALS_RANKID", "3")]);
        assert!(shard == Shard::ALL && note.contains("$PALS_RANKID/N"));
    }

    #[test]
    fn ranks_within_shards_take_every_piece_once() {
        let within = |share: &str| {
            ["0", "1"].map(|rank| choose(Some(share), &[("PMI_RANK", rank), ("PMI_SIZE", "2")]).0)
        };
        assert!(take_every_piece_once(["1/3", "2/3", "3/3"].map(within).as_flattened()));
    }

    #[test]
    fn a_stepped_array_takes_every_piece_once() {
        let task = |id: &str| {
            let names = ["ID", "COUNT", "MIN", "MAX", "STEP"]
                .map(|name| format!("SLURM_ARRAY_TASK_{name}"));
            let variables: Vec<(&str, &str)> =
                names.iter().map(String::as_str).zip([id, "3", "0", "6", "3"]).collect();
            choose(Some(&format!("{id}/3")), &variables).0
        };
        assert!(take_every_piece_once(&["0", "3", "6"].map(task)));
    }
}
