//! Playing one episode. The window and a batch evaluation both run this loop.

use std::time::Instant;

use plyscope_envs::{StateOf, World, read_action};
use plyscope_search::{
    Action, Decision, Environment, Estimate, Event, Observer, Planner, Play, Player, Reply, Rng, Stream, Turn,
    Unobserved, encode_state, params::ParamError, seeded,
};
use smallvec::SmallVec;

use super::{Episode, Moment, Run, estimator};
use crate::{Error, Game, catalog};

/// An observer of a whole episode.
pub(crate) trait Audience: Observer {
    /// Says whether the next search is the last of its move.
    fn expect(&mut self, _is_last: bool) {}

    /// Waits for a person's move, by its name, if there is a person to wait for.
    fn await_move(&mut self, _so_far: &Episode) -> Option<String> {
        None
    }
}

impl Audience for Unobserved {}

/// An episode's result, and the planner as it is after it.
type Played<E, O> = (Episode, Box<dyn Planner<E, O>>);

/// The planner and its opponent, which write to one stream of events.
struct Seats<'a, W: World, O> {
    env: &'a W::Env,
    run: &'a Run,
    planners: Vec<Box<dyn Planner<W::Env, O>>>,
    /// The planner's player.
    own: Player,
    /// Which of them searched last.
    latest: usize,
    rng: Rng,
    episode: Episode,
}

impl<W: World, O: Audience> Seats<'_, W, O> {
    fn search(
        &mut self,
        state: &StateOf<W>,
        player: Player,
        is_last: bool,
        observer: &mut O,
    ) -> Result<Decision, Error> {
        let seat = usize::from(player != self.own && self.planners.len() > 1);
        if seat != self.latest {
            let numbering = self.planners[std::mem::replace(&mut self.latest, seat)].numbering();
            self.planners[seat].take_over(numbering);
        }
        observer.expect(is_last);
        let started = Instant::now();
        let decision =
            self.planners[seat].plan(self.env, &self.env.observe(state, player), player, &mut self.rng, observer)?;
        if seat == 0 {
            self.episode.time += started.elapsed();
            self.episode.slowest_move = self.episode.slowest_move.max(started.elapsed());
            self.episode.last_decision.clone_from(&decision);
        }
        Ok(decision)
    }

    /// The action that each mover's planner picks. The search that has most to show comes last, and stays in view.
    fn decide(&mut self, state: &StateOf<W>, observer: &mut O) -> Result<SmallVec<[Option<Action>; 4]>, Error> {
        if let Turn::Player(player) = self.env.turn(state) {
            return Ok([self.search(state, player, true, observer)?.action].into_iter().collect());
        }
        let searches = |is_other_seat| self.run.playing(is_other_seat).estimate.is_some();
        let (last, is_alone) =
            (if searches(true) && !searches(false) { 1 - self.own } else { self.own }, self.planners.len() == 1);
        if is_alone {
            let earlier =
                (!self.planners[0].plays_for_both()).then(|| self.search(state, 1, false, observer)).transpose()?;
            let decision = self.search(state, 0, true, observer)?;
            let reply = earlier
                .and_then(|Decision { action, root, .. }| Some(Reply { action: action?, root }))
                .or(decision.reply);
            self.episode.last_decision.reply.clone_from(&reply);
            return Ok([decision.action, reply.map(|reply| reply.action)].into_iter().collect());
        }
        let mut actions = SmallVec::from_elem(None, 2);
        for player in [1 - last, last] {
            actions[usize::from(player)] = self.search(state, player, player == last, observer)?.action;
        }
        Ok(actions)
    }

    /// Whose move a person may make by hand, and that player's place among the movers.
    fn hand_player(&self, state: &StateOf<W>) -> (Player, usize) {
        match self.env.turn(state) {
            Turn::Player(player) => (player, 0),
            _ => (self.run.hand_seat(self.own), self.run.hand_seat(self.own).into()),
        }
    }
}

pub(crate) fn play<W: World, O: Audience>(
    env: &W::Env,
    game: &Game,
    run: &Run,
    observer: &mut O,
    mut moments: Option<&mut Vec<Moment<StateOf<W>>>>,
) -> Result<Played<W::Env, O>, Error> {
    let (mut state, traits, own) = (env.start(), env.traits(), game.seat());
    if traits.simultaneous && run.is_person() && run.playing(true).is_person() {
        return Err(ParamError(
            "a person can take only one of two seats that move at once, so name an opponent".into(),
        )
        .into());
    }
    let planners = [Some(run), run.opponent.as_deref()].into_iter().flatten().map(|run| planner::<W, O>(env, run));
    let [rng, mut world_rng] = [Stream::Planner, Stream::Play].map(|of| seeded(game.seed, game.index, of));
    let mut seats = Seats::<W, O> {
        env,
        run,
        planners: planners.collect::<Result<_, _>>()?,
        own,
        latest: 0,
        rng,
        episode: Episode::default(),
    };
    while seats.episode.moves < run.most_moves.min(traits.max_moves) && env.turn(&state) != Turn::Over {
        let (number, (hand_player, hand_place)) = (seats.episode.moves + 1, seats.hand_player(&state));
        let mut actions = seats.decide(&state, observer)?;
        let episode = &mut seats.episode;
        if let (1, true, Some((_, discount))) = (number, traits.prediction, &run.estimate) {
            episode.error = game.true_value(*discount).map(|truth| (episode.last_decision.value - truth).abs());
        }
        let mut by_hand = run.by_hand.iter().find(|hand| hand.number == number).map(|hand| hand.action.clone());
        episode.waits = by_hand.is_none() && run.playing(hand_player != own).is_person();
        if episode.waits {
            by_hand = observer.await_move(episode);
            episode.waits = by_hand.is_none();
        }
        if let Some(name) = &by_hand {
            let action = read_action(env, &state, hand_player, &name.as_str().into());
            actions[hand_place] =
                Some(action.map_err(|cause| Error::Input(format!("move {number} by hand: {cause}")))?);
        }
        let Some(actions) = actions.into_iter().collect::<Option<SmallVec<[_; 4]>>>() else { break };

        let (step, action) = (env.step(&state, &actions, &mut world_rng), actions[0]);
        seats.planners.iter_mut().for_each(|planner| planner.played(action));
        observer.emit(|| {
            let (rewards, state) = (step.rewards.clone(), encode_state(&step.state));
            Event::Play(Box::new(Play { actions, rewards, state, by_hand: by_hand.is_some() }))
        });
        (episode.moves, episode.total_reward) = (number, episode.total_reward + step.rewards[usize::from(own)]);
        let before = std::mem::replace(&mut state, step.state);
        if let Some(moments) = &mut moments {
            moments.push(Moment {
                state: before,
                decision: episode.last_decision.clone(),
                action,
                reward: step.rewards[0],
            });
        }
    }
    let Seats { mut episode, mut planners, .. } = seats;
    let (decision, lead) = (&episode.last_decision, episode.total_reward - Turn::Player(0).sign_for(own) * traits.par);
    // Par may come from a solver that rounds.
    episode.lead = if lead.abs() > 1e-9 * traits.par.abs() { lead } else { 0.0 };
    episode.solved = env.is_solved(&state);
    episode.effort_to_solve = episode.solved.then(|| decision.effort_to_solve.unwrap_or(decision.effort));
    Ok((episode, planners.swap_remove(0)))
}

fn planner<W: World, O: Observer>(env: &W::Env, run: &Run) -> Result<Box<dyn Planner<W::Env, O>>, Error> {
    let model = run.model()?;
    let estimators = |estimate: &Estimate, discount| estimator::<W>(env, estimate, discount, model.as_ref());
    catalog::build(&run.planner, env, &estimators)
}
