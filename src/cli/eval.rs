//! `plyscope eval`

use plyscope_batch::cluster::ClusterClient;

use super::{Failure, batch::Batch};

/// Play whole episodes on all cores, and report means with 95% confidence intervals
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope eval --env sokoban:levels=microban.xsb --planner sts:passes=64,horizon=4
  plyscope eval --env sokoban:size=7,boxes=2 --planner bandit-shooting --episodes 200 --csv rows.csv
  plyscope eval decoys --side b --episodes 1000 --json

Without --episodes it plays every level of a collection, or 100 episodes. Passes, nodes (expansions) and states are
counted until a solved state first enters the tree, and averaged over the solved episodes.")]
pub struct Eval {
    #[command(flatten)]
    batch: Batch,
}

impl Eval {
    pub fn run(self) -> Result<(), Failure> {
        let mut scene = self.batch.experiment.single(&self.batch.common)?;
        if !scene.by_hand.is_empty() || !scene.what_if.is_empty() {
            scene.clear_moves();
            super::output::note("note", "the scene's moves by hand and what-ifs are left out");
        }
        let plan =
            self.batch.plan(scene, 0, |levels, first| levels.map_or(100, |levels| levels.saturating_sub(first)))?;
        let results = ClusterClient::from_env()
            .map_or_else(|| plan.play(&|game, run, _| run.play(game)), |cluster| plan.play_on_cluster(cluster))?;
        plan.report(&results)
    }
}
