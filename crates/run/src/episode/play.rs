//! Playing one episode. The window and a batch evaluation both run this loop.

use plyscope_core::{
    Environment, Error, Event, Game, Interventions, Observer, Planner, Play, StateOf, Stream, Turn, Unobserved, World,
    decode_state, encode_state, params::ParamError, read_action, seeded,
};
use smallvec::SmallVec;

use super::{Episode, PlannerSetup, Sink, Transition, seats::Seats, watched::SinkObserver};
use crate::Change;

/// An observer of a whole episode.
pub(crate) trait EpisodeObserver: Observer {
    /// Announces the next search: whether it is the last of its move, and the interventions that apply to it.
    fn before_search(&mut self, _is_last: bool, _interventions: Option<Interventions>) {}

    /// Waits for a person's move, by its name, if there is a person to wait for.
    fn await_move(&mut self, _so_far: &Episode) -> Option<String> {
        None
    }
}

impl EpisodeObserver for Unobserved {}

/// An episode's result, and the planner as it is after it.
type Played<E, O> = (Episode, Box<dyn Planner<E, O>>);

/// Plays `game`, which must belong to the world `W`, and sends its events to `sink`.
pub(crate) fn play_game<W: World>(
    game: &Game,
    setup: &PlannerSetup,
    sink: Option<&mut dyn Sink>,
) -> Result<Episode, Error> {
    let env = game.env::<W>()?;
    let world = W::NAME;
    let index = game.index;
    tracing::debug!(world, index, planner = %setup.label, "episode starts");
    let played = match sink {
        None => play::<W, _>(env, game, setup, &mut Unobserved, None).map(|played| played.0),
        Some(sink) => {
            let has_failed: &dyn Fn() -> bool = &|| env.fault().is_some();
            let observer = &mut SinkObserver::new(sink, W::Env::IS_REMOTE.then_some(has_failed));
            play::<W, _>(env, game, setup, observer, None).map(|played| played.0)
        }
    };
    match &played {
        Ok(episode) => tracing::debug!(world, index, episode.moves, episode.total_reward, "episode ends"),
        Err(cause) => tracing::debug!(world, index, %cause, "episode fails"),
    }
    played
}

pub(crate) fn play<W: World, O: EpisodeObserver>(
    env: &W::Env,
    game: &Game,
    setup: &PlannerSetup,
    observer: &mut O,
    mut transitions: Option<&mut Vec<Transition<StateOf<W>>>>,
) -> Result<Played<W::Env, O>, Error> {
    let edited = |number: u32| {
        let misfit =
            || Error::Input(format!("the what-if of move {number}: its state does not belong to this episode's world"));
        if W::Env::IS_REMOTE && setup.edited_state(number).is_some() {
            let cause = "another program keeps this world's states, so a what-if cannot edit them";
            return Err(Error::Input(cause.into()));
        }
        setup
            .edited_state(number)
            .map(|state| decode_state(state).filter(|state| W::holds(env, state)).ok_or_else(misfit))
            .transpose()
    };
    let mut state = edited(1)?.or_else(|| decode_state(&game.start)).unwrap_or_else(|| env.start());
    let traits = env.traits();
    let seat = game.seat();
    if traits.simultaneous && setup.is_person() && setup.playing(true).is_person() {
        let cause = "a person can take only one of two seats that move at once, so name an opponent";
        return Err(ParamError(cause.into()).into());
    }
    if setup.opponent.is_some() && traits.players == 1 {
        return Err(ParamError(format!("this `{}` has one player, so it takes no opponent", W::NAME)).into());
    }
    let check_world = || env.fault().map_or(Ok(()), |cause| Err(Error::Input(cause.into())));
    let (mut seats, mut world_rng) =
        (Seats::<W, O>::new(env, game, setup)?, seeded(game.seed, game.index, Stream::Play));
    while seats.episode.moves < setup.most_moves.min(traits.max_moves) && env.turn(&state) != Turn::Over {
        // Whose move a person may make by hand, and that player's place among the movers.
        let (hand_player, hand_place) = match env.turn(&state) {
            Turn::Player(player) => (player, 0),
            _ => (setup.hand_player(game), setup.hand_player(game).into()),
        };
        let number = seats.episode.moves + 1;
        let may_move = seats.has_choice(&state, hand_player);
        let named = |name: &str, how: &str| {
            read_action(env, &state, hand_player, &name.into())
                .map_err(|cause| Error::Input(format!("move {number} {how}: {cause}")))
        };
        let mut forced = None;
        let mut forbidden = Vec::new();
        for change in setup.changes(number).filter(|_| may_move) {
            match change {
                Change::Force(name) => forced = Some(named(name, "as forced")?),
                Change::Forbid(name) => forbidden.push(named(name, "as forbidden")?),
                _ => {}
            }
        }
        seats.prepare(forbidden)?;
        let decided = seats.decide(&state, observer);
        let mut actions = check_world().and(decided)?;
        let episode = &mut seats.episode;
        if number == setup.most_moves {
            episode.last_state = encode_state(&state);
        }
        if let (1, true, Some((_, discount))) = (number, traits.prediction, &setup.estimate) {
            episode.error = game.true_value(*discount).map(|truth| (episode.last_decision.value - truth).abs());
        }
        let mut by_hand =
            setup.by_hand.iter().find(|hand| hand.number == number && may_move).map(|hand| hand.action.clone());
        episode.waits =
            by_hand.is_none() && forced.is_none() && may_move && setup.of_player(game, hand_player).is_person();
        if episode.waits {
            by_hand = observer.await_move(episode);
            episode.waits = by_hand.is_none();
        }
        if let Some(name) = &by_hand {
            actions[hand_place] = Some(named(name, "by hand")?);
        }
        if forced.is_some() && forced != actions[hand_place] {
            (actions[hand_place], seats.is_overruled) = (forced, true);
        }
        let Some(actions) = actions.into_iter().collect::<Option<SmallVec<[_; 4]>>>() else { break };

        let mut step = env.play(&state, &actions, &mut world_rng);
        let action = actions[0];
        check_world()?;
        if let Some(state) = edited(number + 1)?.filter(|state| *state != step.state) {
            (step.state, seats.is_overruled) = (state, true);
        }
        let by_hand = by_hand.is_some() || seats.is_overruled;
        seats.is_changed |= by_hand;
        seats.planners.iter_mut().for_each(|planner| planner.played(action));
        observer.emit(|| {
            let rewards = step.rewards.clone();
            let state = encode_state(&step.state);
            Event::Play(Box::new(Play { actions, rewards, state, by_hand }))
        });
        episode.moves = number;
        episode.total_reward += step.rewards[usize::from(seat)];
        let before = std::mem::replace(&mut state, step.state);
        if let Some(transitions) = &mut transitions {
            let decision = episode.last_decision.clone();
            transitions.push(Transition { state: before, decision, action, reward: step.rewards[0] });
        }
        if env.turn(&state) == Turn::Over {
            seats.finish(&step.rewards);
        }
    }
    let Seats { mut episode, mut planners, .. } = seats;
    let decision = &episode.last_decision;
    let lead = episode.total_reward - Turn::Player(0).sign_for(seat) * traits.par;
    // Par may come from a solver that rounds.
    episode.lead = env.standing(&state, seat).unwrap_or(if lead.abs() > 1e-9 * traits.par.abs() { lead } else { 0.0 });
    episode.solved = env.is_solved(&state);
    episode.effort_to_solve = episode.solved.then(|| decision.effort_to_solve.unwrap_or(decision.effort));
    Ok((episode, planners.swap_remove(0)))
}
