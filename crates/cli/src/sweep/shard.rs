//! One process's share of a sweep.

use crate::failure::Failure;
use std::str::FromStr;

/// Every `count`-th piece of work, from `index`. Neighbours cost alike, so shares are even.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    pub const ALL: Self = Self { index: 0, count: 1 };

    pub fn holds(self, piece: usize) -> bool {
        piece as u64 % self.count == self.index
    }

    /// The part of this shard that falls to `rank`.
    pub fn within(self, rank: Self) -> Self {
        Self { index: self.index + self.count * rank.index, count: self.count * rank.count }
    }

    /// The rank given by Open MPI, by MPICH and its relatives, or by `srun`.
    pub fn from_environment(variable: impl Fn(&str) -> Option<String>) -> Result<Self, Failure> {
        // A batch script has a rank and a number of tasks too, but runs once: it is no step.
        let in_script = variable("SLURM_JOB_ID").is_some() && variable("SLURM_STEP_ID").is_none();
        let launchers = [
            ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
            ("PMI_RANK", "PMI_SIZE"),
            ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
            ("SLURM_PROCID", "SLURM_NTASKS"),
        ];
        for (rank, size) in
            launchers.into_iter().filter(|launcher| !(in_script && launcher.1 == "SLURM_NTASKS"))
        {
            if let (Some(index), Some(count)) = (variable(rank), variable(size)) {
                let problem = |message| {
                    Failure::BadInput(format!(
                        "{rank}={index} and {size}={count} make no shard: {message}"
                    ))
                };
                return format!("{index}/{count}").parse().map_err(problem);
            }
        }
        Ok(Self::ALL)
    }
}

impl FromStr for Shard {
    type Err = String;

    /// N/N is the same as 0/N, so that arrays may count from 0 or from 1.
    fn from_str(text: &str) -> Result<Self, String> {
        match text
            .split_once('/')
            .map(|(index, count)| (index.trim().parse::<u32>(), count.trim().parse::<u32>()))
        {
            Some((Ok(index), Ok(count))) if count > 0 && index <= count => {
                Ok(Self { index: (index % count).into(), count: count.into() })
            }
            _ => Err("write it as I/N, with I from 0 to N-1, or from 1 to N".to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rank(variables: &[(&str, &str)]) -> Shard {
        Shard::from_environment(|name| {
            variables.iter().find(|v| v.0 == name).map(|v| v.1.to_owned())
        })
        .unwrap()
    }

    #[test]
    fn a_step_has_a_rank_and_a_batch_script_has_none() {
        let job = [("SLURM_JOB_ID", "7"), ("SLURM_PROCID", "0"), ("SLURM_NTASKS", "4")];
        assert_eq!(rank(&job), Shard::ALL);
        assert_eq!(
            rank(&[&job[..], &[("SLURM_STEP_ID", "0")]].concat()),
            Shard { index: 0, count: 4 }
        );
        assert_eq!(
            rank(&[&job[..], &[("PMI_RANK", "1"), ("PMI_SIZE", "2")]].concat()),
            Shard { index: 1, count: 2 }
        );
    }

    #[test]
    fn ranks_within_shards_take_every_piece_once() {
        let parse = |index: u32, count: u32| format!("{index}/{count}").parse::<Shard>().unwrap();
        let shares: Vec<Shard> =
            (1..=3).flat_map(|i| (0..2).map(move |r| parse(i, 3).within(parse(r, 2)))).collect();
        assert!((0..50).all(|piece| shares.iter().filter(|share| share.holds(piece)).count() == 1));
    }
}
