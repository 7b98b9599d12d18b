//! The planners of one episode, which write to one stream of events, and the order in which they search.

use std::time::Instant;

use plyscope_bridge::RemoteParams;
use plyscope_core::{
    Action, Decision, Environment, Error, Estimate, Game, Observer, Planner, Player, Reply, Rng, RootAction,
    SavedGames, StateOf, Stream, Turn, World,
    params::{Params, Spec},
    seeded,
};
use plyscope_planners::learned::MctsNetParams;
use rand::SeedableRng;
use smallvec::SmallVec;

use super::{Episode, EpisodeObserver, PlannerSetup, estimator};
use crate::registry;

type Actions = SmallVec<[Option<Action>; 4]>;

pub(super) struct Seats<'a, W: World, O> {
    env: &'a W::Env,
    game: &'a Game,
    setup: &'a PlannerSetup,
    /// The planner and its opponent. With more than two players each has its own, since each knows something else, and
    /// a last one stands in for a player that has nothing to decide.
    pub planners: Vec<Box<dyn Planner<W::Env, O>>>,
    /// One for all, or else one for each planner, so that the order of the searches changes nothing.
    rngs: Vec<Rng>,
    /// Whether the planners were made for a world with chance.
    expect_chance: bool,
    /// Which planner searched last.
    latest: usize,
    /// The actions that must not be played in this move.
    forbidden: Vec<Action>,
    /// Whether a what-if has taken the place of a planner's choice in this move.
    pub is_overruled: bool,
    /// Whether that or a move by hand has happened in any move.
    pub is_changed: bool,
    pub episode: Episode,
}

impl<'a, W: World, O: EpisodeObserver> Seats<'a, W, O> {
    const SEPARATE_AGENTS: bool = W::SEPARATE_AGENTS;

    pub(super) fn new(env: &'a W::Env, game: &'a Game, setup: &'a PlannerSetup) -> Result<Self, Error> {
        let expect_chance = env.traits().chance;
        let mut rng = seeded(game.seed, game.index, Stream::Planner);
        let mut planners = Vec::new();
        if Self::SEPARATE_AGENTS {
            for player in 0..W::PLAYERS.len() as Player {
                let player_setup = setup.of_player(game, player);
                let rank =
                    (0..player).filter(|&earlier| std::ptr::eq(setup.of_player(game, earlier), player_setup)).count();
                planners.push(planner::<W, O>(env, player_setup, rank)?);
            }
            planners.push(registry::build(&Spec::new("random"), env, &|_, _| Ok(Box::new(plyscope_core::Zero)))?);
        } else {
            for player_setup in [Some(setup), setup.opponent.as_deref()].into_iter().flatten() {
                planners.push(planner::<W, O>(env, player_setup, 0)?);
            }
        }
        let rngs =
            if Self::SEPARATE_AGENTS { planners.iter().map(|_| Rng::from_rng(&mut rng)).collect() } else { vec![rng] };
        Ok(Self {
            env,
            game,
            setup,
            planners,
            rngs,
            expect_chance,
            latest: 0,
            forbidden: Vec::new(),
            is_overruled: false,
            is_changed: false,
            episode: Episode::default(),
        })
    }

    /// Whether the planner with this index is the setup's main one, and not its opponent or a stand-in.
    fn is_main(&self, planner: usize) -> bool {
        let is_for = |player: usize| std::ptr::eq(self.setup.of_player(self.game, player as Player), self.setup);
        if Self::SEPARATE_AGENTS { planner < W::PLAYERS.len() && is_for(planner) } else { planner == 0 }
    }

    /// Starts a move. If a what-if changes a parameter there, new planners take over from the old.
    pub(super) fn prepare(&mut self, forbidden: Vec<Action>) -> Result<(), Error> {
        (self.forbidden, self.is_overruled) = (forbidden, false);
        let [before, now] = [0, 1].map(|ahead| self.setup.at_move(self.episode.moves + ahead));
        for index in 0..self.planners.len() {
            if !std::ptr::eq(before, now) && self.is_main(index) {
                let mut earlier = std::mem::replace(&mut self.planners[index], planner::<W, O>(self.env, now, 0)?);
                self.planners[index].take_over(earlier.numbering());
                if let Some(reusable_state) = earlier.reusable_state() {
                    self.planners[index].inherit(reusable_state, before.estimate == now.estimate);
                }
            }
        }
        Ok(())
    }

    /// Rebuilds the planners if the world has just shown undeclared chance. Returns whether it did.
    fn adapt_to_chance(&mut self) -> Result<bool, Error> {
        if !W::Env::IS_REMOTE || self.expect_chance || !self.env.traits().chance {
            return Ok(false);
        }
        self.expect_chance = true;
        let setups = [Some(self.setup.at_move(self.episode.moves + 1)), self.setup.opponent.as_deref()];
        for (earlier, setup) in self.planners.iter_mut().zip(setups.into_iter().flatten()) {
            let numbering = earlier.numbering();
            *earlier = planner::<W, O>(self.env, setup, 0)?;
            earlier.take_over(numbering);
        }
        Ok(true)
    }

    /// A planner that cannot leave a move out of its search plays its next best.
    fn enforce_bans(&mut self, decision: &mut Decision) {
        if decision.action.is_some_and(|action| self.forbidden.contains(&action)) {
            let merit = |root: &RootAction| (!root.stays, root.share, root.score, root.q);
            let others = decision.root.iter().filter(|root| !self.forbidden.contains(&root.action));
            if let Some(next) = others.reduce(|best, other| if merit(other) > merit(best) { other } else { best }) {
                (decision.action, self.is_overruled) = (Some(next.action), true);
            }
        }
    }

    fn search(
        &mut self,
        state: &StateOf<W>,
        player: Player,
        is_last: bool,
        observer: &mut O,
    ) -> Result<Decision, Error> {
        let planner = match Self::SEPARATE_AGENTS {
            true if self.has_choice(state, player) => player.into(),
            true => W::PLAYERS.len(),
            false => usize::from(player != self.game.seat() && self.planners.len() > 1),
        };
        if planner != self.latest {
            let numbering = self.planners[std::mem::replace(&mut self.latest, planner)].numbering();
            self.planners[planner].take_over(numbering);
        }
        let mut interventions = None;
        if !self.setup.what_if.is_empty() {
            let number = self.episode.moves + 1;
            let searcher = &self.setup.of_player(self.game, player).planner;
            let requested = is_last
                .then(|| self.setup.interventions(number, searcher, self.game.players().is_empty()))
                .transpose()?;
            interventions.insert(requested.unwrap_or_default()).forbidden.clone_from(&self.forbidden);
        }
        observer.before_search(is_last, interventions);
        let seen = self.env.observe(state, player);
        let rng = &mut self.rngs[if Self::SEPARATE_AGENTS { planner } else { 0 }];
        let started = Instant::now();
        let mut decision = self.planners[planner].plan(self.env, &seen, player, rng, observer)?;
        self.enforce_bans(&mut decision);
        let is_main = self.is_main(if Self::SEPARATE_AGENTS { player.into() } else { planner });
        let time = started.elapsed();
        let episode = &mut self.episode;
        if let Some(cause) = &decision.timeout {
            episode.timeouts += 1;
            episode.first_timeout.get_or_insert_with(|| cause.clone());
        }
        if is_main {
            episode.time += time;
            episode.searches += 1;
            episode.slowest_move = episode.slowest_move.max(time);
            episode.last_decision.clone_from(&decision);
        }
        Ok(decision)
    }

    fn legal(&self, state: &StateOf<W>, player: Player) -> Vec<Action> {
        let mut actions = Vec::new();
        self.env.actions(state, player, &mut actions);
        actions
    }

    /// Whether `player` has a decision to make. With separate agents, an eliminated player has none.
    pub(super) fn has_choice(&self, state: &StateOf<W>, player: Player) -> bool {
        !Self::SEPARATE_AGENTS || self.legal(state, player).len() > 1
    }

    /// The action that each mover's planner picks. The search that has most to show comes last, and stays in view.
    pub(super) fn decide(&mut self, state: &StateOf<W>, observer: &mut O) -> Result<Actions, Error> {
        self.adapt_to_chance()?;
        let actions = self.decide_once(state, observer)?;
        // If chance first showed up during that search, it assumed a deterministic world, so search again.
        if self.adapt_to_chance()? { self.decide_once(state, observer) } else { Ok(actions) }
    }

    fn decide_once(&mut self, state: &StateOf<W>, observer: &mut O) -> Result<Actions, Error> {
        match self.env.turn(state) {
            Turn::Player(player) => Ok([self.search(state, player, true, observer)?.action].into_iter().collect()),
            _ if Self::SEPARATE_AGENTS => self.decide_for_many(state, observer),
            _ => self.decide_for_two(state, observer),
        }
    }

    fn decide_for_two(&mut self, state: &StateOf<W>, observer: &mut O) -> Result<Actions, Error> {
        if self.planners.len() == 1 {
            let earlier =
                (!self.planners[0].plays_for_both()).then(|| self.search(state, 1, false, observer)).transpose()?;
            let decision = self.search(state, 0, true, observer)?;
            let reply = earlier
                .and_then(|Decision { action, root, .. }| Some(Reply { action: action?, root }))
                .or(decision.reply);
            self.episode.last_decision.reply.clone_from(&reply);
            return Ok([decision.action, reply.map(|reply| reply.action)].into_iter().collect());
        }
        let searches = |is_other_seat| self.setup.playing(is_other_seat).searches();
        let last = self.game.seat() ^ Player::from(searches(true) && !searches(false));
        let mut actions = Actions::from_elem(None, 2);
        for player in [1 - last, last] {
            actions[usize::from(player)] = self.search(state, player, player == last, observer)?.action;
        }
        Ok(actions)
    }

    /// In a game that was played elsewhere only the watched player searches, and it moves as it did there until a move
    /// by hand has changed the game.
    fn decide_for_many(&mut self, state: &StateOf<W>, observer: &mut O) -> Result<Actions, Error> {
        let watched = self.setup.watched(self.game);
        let ply = self.episode.moves;
        if let Some(actions) = W::SavedGames::replayed(self.env, ply) {
            let mut actions: Actions = actions.into_iter().map(Some).collect();
            let chosen = self.search(state, watched, true, observer)?.action;
            if self.is_changed {
                actions[usize::from(watched)] = chosen;
            }
            return Ok(actions);
        }
        let players = 0..W::PLAYERS.len() as Player;
        let mut actions: Actions = players.clone().map(|player| self.legal(state, player).first().copied()).collect();
        let mut order: SmallVec<[_; 4]> = players.filter(|&player| self.has_choice(state, player)).collect();
        order.sort_by_key(|&player| (player == watched, self.game.seat_of(player) == self.game.seat_of(watched)));
        for &player in &order {
            actions[usize::from(player)] = self.search(state, player, Some(&player) == order.last(), observer)?.action;
        }
        Ok(actions)
    }

    /// Tells each player's planner how the game ended for it.
    pub(super) fn finish(&mut self, rewards: &[f64]) {
        if Self::SEPARATE_AGENTS {
            self.planners.iter_mut().zip(rewards).for_each(|(planner, &reward)| planner.finish(reward));
        }
    }
}

/// Builds the planner of `setup`. `rank` is the number of earlier players that use the same setup.
pub(crate) fn planner<W: World, O: Observer>(
    env: &W::Env,
    setup: &PlannerSetup,
    rank: usize,
) -> Result<Box<dyn Planner<W::Env, O>>, Error> {
    if let Some(planner) = W::world_planner(&setup.planner) {
        return Ok(planner?);
    }
    if setup.capabilities.is_remote {
        return RemoteParams::from_spec(&setup.planner)?.player(env, rank);
    }
    if setup.is_learned() {
        MctsNetParams::suits(&env.traits())?;
    }
    let model = setup.model()?;
    let estimators = |estimate: &Estimate, discount| estimator::<W>(env, estimate, discount, model.as_ref());
    registry::build(&setup.planner, env, &estimators)
}
