//! A world of your own: measure four litres with a jug of three and one of five.
//!
//! `cargo run -- jugs.plyrec`, and then `plyscope jugs.plyrec`.

use plyscope_engine::{Action, Depicted, Environment, Error, Picture, Player, Rng, Step, Traits, Turn, record};

const SIZES: [u8; 2] = [3, 5];

/// The planner, as the command line would name it.
pub const PLANNER: &str =
    "sts:passes=10,horizon=4,value=zero,children=state-values,select=greedy,choose=value,avoid_loops=true";

/// The rules.
pub struct Jugs;

impl Environment for Jugs {
    /// The litres in each.
    type State = [u8; 2];

    fn traits(&self) -> Traits {
        let mut traits = Traits::solitaire(0.0..=1.0, 0.0..=1.0, 20);
        traits.puzzle = true;
        traits
    }

    fn start(&self) -> [u8; 2] {
        [0, 0]
    }

    fn turn(&self, litres: &[u8; 2]) -> Turn {
        if self.is_solved(litres) { Turn::Over } else { Turn::Player(0) }
    }

    fn is_solved(&self, litres: &[u8; 2]) -> bool {
        litres[1] == 4
    }

    fn actions(&self, _litres: &[u8; 2], _player: Player, actions: &mut Vec<Action>) {
        actions.extend(0..6);
    }

    fn action_name(&self, _litres: &[u8; 2], action: Action) -> String {
        format!("{} {}", ["fill", "empty", "pour"][action as usize / 2], SIZES[action as usize % 2])
    }

    fn step(&self, litres: &[u8; 2], actions: &[Action], _rng: &mut Rng) -> Step<[u8; 2]> {
        let (mut next, jug) = (*litres, actions[0] as usize % 2);
        let poured = next[jug].min(SIZES[1 - jug] - next[1 - jug]);
        match actions[0] / 2 {
            0 => next[jug] = SIZES[jug],
            1 => next[jug] = 0,
            _ => (next[jug], next[1 - jug]) = (next[jug] - poured, next[1 - jug] + poured),
        }
        Step::solo(next, self.is_solved(&next).into())
    }
}

impl Depicted for Jugs {
    fn picture(&self, litres: &[u8; 2]) -> Picture {
        let cell = |jug: usize, level| {
            if level < litres[jug] {
                "~"
            } else if level < SIZES[jug] {
                ""
            } else {
                "#"
            }
        };
        Picture::Grid(
            (0..5).rev().map(|level| [cell(0, level), "#", cell(1, level)].map(String::from).into()).collect(),
        )
    }
}

fn main() -> Result<(), Error> {
    let path = std::env::args().nth(1).unwrap_or("jugs.plyrec".into());
    let episode = record(Jugs, PLANNER, 0, "Two jugs", path.as_ref())?;
    println!("{} after {} moves, in {path}", if episode.solved { "solved" } else { "not solved" }, episode.moves);
    Ok(())
}
