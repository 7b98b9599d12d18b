//! The `training` section of a scene.

use plyscope_core::params::ParamError;
use plyscope_nets::Layers;

plyscope_core::choices! {
    /// What the network values.
    pub enum Head {
        /// The state.
        Value = "value",
        /// Each of its actions, which suits `children=action-values`.
        Actions = "action-values",
        /// Each of its macro moves. In Sokoban those are a walk and a push.
        Macros = "macro-values",
        /// Nothing: it is the embedding of `mctsnet`, and is trained with that planner's other networks on the oracle's moves.
        Search = "search",
    }
}

plyscope_core::choices! {
    /// The weights that a run starts from.
    pub enum Start or file {
        /// Random ones.
        Random = "random",
        /// Those of the network that comes with the environment.
        Net = "net",
    }
}

plyscope_core::choices! {
    /// What the values are trained towards.
    pub enum Target {
        /// Self-play, and the search's own means as they stand when the episode ends.
        Tree = "tree",
        /// Self-play, and the discounted rewards that followed.
        RewardToGo = "reward-to-go",
        /// No self-play: the exact values along lines of best play with slips.
        Exact = "exact",
        /// DQN, with no search: each move's reward, and the best value that an earlier copy of the network sees after it.
        QLearning = "q-learning",
    }
}

plyscope_core::choices! {
    /// How gradients change the weights.
    pub enum Optimiser {
        /// RMSprop, as the paper uses for Sokoban.
        RmsProp = "rmsprop",
        /// Adam, as the paper uses for football.
        Adam = "adam",
        /// Gradient descent with momentum.
        Sgd = "sgd",
        /// Momentum made orthogonal for the hidden layers, and Adam for the rest.
        Muon = "muon",
    }
}

plyscope_core::params! {
    /// How a network is trained. The defaults are those of the Shoot Tree Search paper on Sokoban.
    #[non_exhaustive]
    pub struct Settings with pub fields {
        /// The layers, as in `conv 32, 4 x residual, dense 64`, or a preset: paper, football-mlp or football-conv.
        network: String = "paper".into();
        /// What the network values.
        head: Head = Head::Value;
        /// The size of a node's memory vector.
        memory: u32 = 32, in 1..=1024, if Self::searches;
        /// The share of the loss that is the mean over all simulations. The rest is the last one's.
        anytime: f64 = 0.5, in 0.0..=1.0, if Self::searches;
        /// How much of a later simulation's gain is credited to the draws of π, for each simulation between (λ).
        credit: f64 = 0.5, in 0.0..=1.0, if Self::searches;
        /// The weight of π's entropy, which keeps it trying other moves.
        entropy: f64 = 0.0005, in 0.0..=10.0, if Self::searches;
        /// Planners take the delays of macro moves as so many times longer. Erring on the long side makes real progress
        /// look good, and so spares them much search.
        caution: f64 = 1.0, in 0.0..=100.0, if |p| p.head == Head::Macros;
        /// The network learns values in this unit, which should be about their usual size.
        value_scale: f64 = 1.0, in 1e-6..=1e9, if |p| matches!(p.head, Head::Value | Head::Actions);
        /// Whether it has a policy head too, for planners with `prior=estimator`.
        policy: bool = false, if |p| !p.searches();
        /// Whether the heads start at zero.
        zero_init: bool = false, if |p| p.start_from == Start::Random;
        /// The weights to start from. A path names a file of them, or a run's folder.
        start_from: Start = Start::Random;
        /// What the values are trained towards.
        target: Target = Target::Tree;
        /// Settings of the planner that hold in training and not in validation, as in `noise=0.25 temperature=1`.
        /// A key that starts with `env.` is the world's.
        self_play: String = String::new(), if |p| p.searches() || matches!(p.target, Target::Tree | Target::RewardToGo);
        /// Below 1, each later move's reward to go is mixed with the value that its search found, as in TD(λ).
        lambda: f64 = 1.0, in 0.0..=1.0, if |p| p.target == Target::RewardToGo;
        /// The chance of a random move in Q-learning (ε).
        exploration: f64 = 0.2, in 0.0..=1.0, if |p| p.target == Target::QLearning;
        /// Lines of play labelled in each episode.
        lines: u32 = 8, in 1..=10_000, if |p| p.target == Target::Exact;
        /// The chance that such a line takes a move that the heuristic likes, or for `mctsnet` any, in place of the best.
        slips: f64 = 0.3, in 0.0..=1.0, if |p| p.target == Target::Exact;
        /// Episodes played at once, whose evaluations go to the device in one batch. With 0 each core plays one and
        /// evaluates it by itself, which for a small network is quicker.
        parallel: u32 = 30, in 0..=4096, if |p| p.target != Target::Exact;
        /// Episodes in a round.
        episodes: u32 = 30, in 1..=1_000_000;
        /// Updates after each round.
        updates: u32 = 1000, in 1..=1_000_000;
        /// Rounds that only fill the replay buffer, at the start and after resuming.
        warm_up: u32 = 0, in 0..=100_000;
        /// Samples in an update.
        batch: u32 = 32, in 1..=65_536;
        /// Samples that the replay buffer keeps.
        buffer: u32 = 30_000, in 2..=100_000_000;
        /// Whether solved and unsolved episodes each get half of the buffer and of every batch.
        balance: bool = true;
        /// Whether samples are turned and mirrored at random.
        symmetries: bool = false;
        /// How gradients change the weights.
        optimiser: Optimiser = Optimiser::RmsProp;
        /// The size of its steps.
        learning_rate: f64 = 2.5e-4, in 0.0..=1e30;
        /// The weight of the squared weights in the loss. With Muon, the share of the learning rate by which they shrink.
        weight_decay: f64 = 1e-6, in 0.0..=10.0;
        /// The weight of the policy's cross-entropy in the loss.
        policy_weight: f64 = 1e-3, in 0.0..=1e3, if |p| p.policy;
        /// The run is finished after this many updates, unless it is 0.
        max_updates: u32 = 0, in 0..=4_000_000_000_u32;
        /// The last share of those updates, in which the learning rate falls to 0.
        cool_down: f64 = 0.0, in 0.0..=1.0, if |p| p.max_updates > 0;
        /// The run is finished after collecting this many samples, unless it is 0.
        max_samples: u32 = 0, in 0..=4_000_000_000_u32;
        /// Seconds between checkpoints. A long run stretches them to a twentieth of its age, up to half an hour.
        checkpoint_seconds: f64 = 30.0, in 0.0..=1e6, if |p| p.checkpoint_rounds == 0;
        /// Rounds between checkpoints, in place of that time, or 0. Runs then have their checkpoints at the same points.
        checkpoint_rounds: u32 = 0, in 0..=100_000_000;
        /// Episodes that each checkpoint plays, to find the best. With 0, the newest counts as the best.
        validation: u32 = 50, in 0..=1_000_000;
    }
}

impl Settings {
    fn searches(&self) -> bool {
        self.head == Head::Search
    }

    /// The layers, if they and the settings that go with them are sound.
    pub fn layers(&self) -> Result<Layers, ParamError> {
        if self.policy && self.head == Head::Macros {
            return Err(ParamError("`policy` needs the whole state, and `head=macro-values` is not shown that".into()));
        }
        if self.searches() && self.target != Target::Exact {
            return Err(ParamError("`head=search` learns from the oracle, so it needs `target=exact`".into()));
        }
        if self.target == Target::QLearning && (self.head != Head::Actions || self.policy) {
            return Err(ParamError("`target=q-learning` needs `head=action-values`, and no `policy`".into()));
        }
        self.network.parse().map_err(|cause| ParamError(format!("`network`: {cause}")))
    }
}
