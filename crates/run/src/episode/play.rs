//! Playing one episode. The window and a batch evaluation both run this loop.

use plyscope_core::{
    Environment, Error, Event, Game, Interventions, Observer, Planner, Play, StateOf, Stream, Turn, Unobserved, World,
    decode_state, encode_state, params::ParamError, read_action, seeded,
};
use smallvec::SmallVec;

use super::{Episode, Moment, PlannerSetup, Sink, seats::Seats, watched::Watched};
use crate::Change;

/// An observer of a whole episode.
pub(crate) trait Audience: Observer {
    /// Says whether the next search is the last of its move, and what is asked of it.
    fn expect(&mut self, _is_last: bool, _interventions: Option<Interventions>) {}

    /// Waits for a person's move, by its name, if there is a person to wait for.
    fn await_move(&mut self, _so_far: &Episode) -> Option<String> {
        None
    }
}

impl Audience for Unobserved {}

/// An episode's result, and the planner as it is after it.
type Played<E, O> = (Episode, Box<dyn Planner<E, O>>);

/// Plays `game`, which must be of the world `W`, and tells `sink` its events.
pub(crate) fn play_game<W: World>(
    game: &Game,
    run: &PlannerSetup,
    sink: Option<&mut dyn Sink>,
) -> Result<Episode, Error> {
    let env = game.env::<W>()?;
    let Some(sink) = sink else {
        return play::<W, _>(env, game, run, &mut Unobserved, None).map(|played| played.0);
    };
    let has_failed: &dyn Fn() -> bool = &|| env.fault().is_some();
    let watched = &mut Watched::new(sink, W::Env::IS_REMOTE.then_some(has_failed));
    play::<W, _>(env, game, run, watched, None).map(|played| played.0)
}

pub(crate) fn play<W: World, O: Audience>(
    env: &W::Env,
    game: &Game,
    run: &PlannerSetup,
    observer: &mut O,
    mut moments: Option<&mut Vec<Moment<StateOf<W>>>>,
) -> Result<Played<W::Env, O>, Error> {
    let edited = |number: u32| {
        let misfit =
            || Error::Input(format!("the what-if of move {number}: its state does not belong to this episode's world"));
        if W::Env::IS_REMOTE && run.edited_state(number).is_some() {
            return Err(Error::Input(
                "another program keeps this world's states, so a what-if cannot edit them".into(),
            ));
        }
        run.edited_state(number)
            .map(|state| decode_state(state).filter(|state| W::holds(env, state)).ok_or_else(misfit))
            .transpose()
    };
    let (mut state, traits, own) =
        (edited(1)?.or_else(|| decode_state(&game.start)).unwrap_or_else(|| env.start()), env.traits(), game.seat());
    if traits.simultaneous && run.is_person() && run.playing(true).is_person() {
        return Err(ParamError(
            "a person can take only one of two seats that move at once, so name an opponent".into(),
        )
        .into());
    }
    if run.opponent.is_some() && traits.players == 1 {
        return Err(ParamError(format!("this `{}` has one player, so it takes no opponent", W::NAME)).into());
    }
    let soundness = || env.fault().map_or(Ok(()), |cause| Err(Error::Input(cause.into())));
    let (mut seats, mut world_rng) = (Seats::<W, O>::new(env, game, run)?, seeded(game.seed, game.index, Stream::Play));
    while seats.episode.moves < run.most_moves.min(traits.max_moves) && env.turn(&state) != Turn::Over {
        // Whose move a person may make by hand, and that player's place among the movers.
        let (hand_player, hand_place) = match env.turn(&state) {
            Turn::Player(player) => (player, 0),
            _ => (run.hand_player(game), run.hand_player(game).into()),
        };
        let (number, may_move) = (seats.episode.moves + 1, seats.has_choice(&state, hand_player));
        let named = |name: &str, how: &str| {
            read_action(env, &state, hand_player, &name.into())
                .map_err(|cause| Error::Input(format!("move {number} {how}: {cause}")))
        };
        let (mut forced, mut forbidden) = (None, Vec::new());
        for change in run.changes(number).filter(|_| may_move) {
            match change {
                Change::Force(name) => forced = Some(named(name, "as forced")?),
                Change::Forbid(name) => forbidden.push(named(name, "as forbidden")?),
                _ => {}
            }
        }
        seats.prepare(forbidden)?;
        let decided = seats.decide(&state, observer);
        let mut actions = soundness().and(decided)?;
        let episode = &mut seats.episode;
        if number == run.most_moves {
            episode.last_state = encode_state(&state);
        }
        if let (1, true, Some((_, discount))) = (number, traits.prediction, &run.estimate) {
            episode.error = game.true_value(*discount).map(|truth| (episode.last_decision.value - truth).abs());
        }
        let mut by_hand =
            run.by_hand.iter().find(|hand| hand.number == number && may_move).map(|hand| hand.action.clone());
        episode.waits =
            by_hand.is_none() && forced.is_none() && may_move && run.of_player(game, hand_player).is_person();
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

        let (mut step, action) = (env.play(&state, &actions, &mut world_rng), actions[0]);
        soundness()?;
        if let Some(state) = edited(number + 1)?.filter(|state| *state != step.state) {
            (step.state, seats.is_overruled) = (state, true);
        }
        let by_hand = by_hand.is_some() || seats.is_overruled;
        seats.is_changed |= by_hand;
        seats.planners.iter_mut().for_each(|planner| planner.played(action));
        observer.emit(|| {
            let (rewards, state) = (step.rewards.clone(), encode_state(&step.state));
            Event::Play(Box::new(Play { actions, rewards, state, by_hand }))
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
        if env.turn(&state) == Turn::Over {
            seats.finish(&step.rewards);
        }
    }
    let Seats { mut episode, mut planners, .. } = seats;
    let (decision, lead) = (&episode.last_decision, episode.total_reward - Turn::Player(0).sign_for(own) * traits.par);
    // Par may come from a solver that rounds.
    episode.lead = env.standing(&state, own).unwrap_or(if lead.abs() > 1e-9 * traits.par.abs() { lead } else { 0.0 });
    episode.solved = env.is_solved(&state);
    episode.effort_to_solve = episode.solved.then(|| decision.effort_to_solve.unwrap_or(decision.effort));
    Ok((episode, planners.swap_remove(0)))
}
