//! Numbers and events in plain words.

use plyscope_lab::{Game, Replay, Side, Status};
use plyscope_search::{Action, Choice, Event, Formula, NodeId, Pace, Selection, Term, Tree, Turn, ValueSource};

use crate::ValueScale;

/// A value with as many digits as a reader can use.
pub fn number(value: f64) -> String {
    let text = match value.abs() {
        size if size.is_nan() => return "–".into(),
        size if size.is_infinite() => value.to_string().replace("inf", "∞"),
        size if size >= 1e6 => format!("{value:.2e}"),
        size if size >= 100.0 => format!("{value:.1}"),
        size if size < 5e-4 => "0".into(),
        _ => format!("{value:.3}"),
    };
    text.replace('-', "−")
}

/// As [`number`], without zeros at the end.
pub fn short_number(value: f64) -> String {
    let text = number(value);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

/// A count with commas between its thousands.
pub fn count(count: impl TryInto<u64>) -> String {
    let mut text = count.try_into().unwrap_or(u64::MAX).to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3).collect::<Vec<_>>() {
        text.insert(at, ',');
    }
    text
}

/// A count and what is counted, as in `1 node` and `2 passes`.
pub fn counted(how_many: impl TryInto<u64>, thing: &str) -> String {
    match count(how_many).as_str() {
        "1" => format!("1 {thing}"),
        many => format!("{many} {thing}{}", if thing.ends_with(['s', 'x']) { "es" } else { "s" }),
    }
}

/// The unit of a search's work, in the singular.
pub fn work_unit(pace: Pace) -> &'static str {
    match pace {
        Pace::Expansions => "expansion",
        Pace::RolloutMoves => "rollout move",
    }
}

/// What a selection formula picks.
pub fn formula(formula: Formula) -> String {
    match formula {
        Formula::Uct { c } => format!("UCT: value + {}·√(ln ΣN / N)", short_number(c)),
        Formula::Puct { c } => format!("PUCT: value + {}·P·√ΣN / (1 + N)", short_number(c)),
        Formula::Prior => "A draw from the prior P".into(),
        _ => "Greedy: the highest value".into(),
    }
}

/// What a game's level is called. A bare number gets a word before it.
pub fn level(game: &Game) -> String {
    if game.title.parse::<u32>().is_ok() { format!("Level {}", game.title) } else { game.title.clone() }
}

/// The labels of a colour scale's two ends.
pub fn scale_ends(scale: ValueScale) -> [String; 2] {
    [format!("{}{}", if scale.clips { "≤" } else { "" }, short_number(scale.low)), short_number(scale.high)]
}

/// How a caption should look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// An event.
    Plain,
    /// The end of an episode that was not solved.
    Final,
    /// A solution.
    Solved,
    /// A failure.
    Trouble,
}

/// What has just happened to `side`, whose tree is that of `replay`.
pub fn caption(side: &Side, replay: &Replay) -> (String, Tone) {
    match (&side.status, replay.position() == side.trace.end(), replay.event()) {
        (Status::Failed(cause), true, _) => (format!("Stopped: {cause}"), Tone::Trouble),
        (Status::Cut(_), true, _) => ("The recording ends here, before the episode does.".into(), Tone::Trouble),
        (Status::Finished(ending), true, _) => {
            let (verdict, tone) = match (ending.solved, side.game.traits().puzzle) {
                (true, _) => ("Solved in", Tone::Solved),
                (false, true) => ("Not solved after", Tone::Final),
                (false, false) => ("Over after", Tone::Final),
            };
            (
                format!(
                    "{verdict} {}, with a return of {}.",
                    counted(ending.moves, "move"),
                    short_number(ending.total_reward)
                ),
                tone,
            )
        }
        (.., Some(event)) => (Narrator { tree: replay.tree(), game: &side.game }.tell(event), Tone::Plain),
        _ => ("Starting…".into(), Tone::Plain),
    }
}

/// Where a search stands: its move and pass, and its work and size.
pub fn standing(side: &Side, replay: &Replay) -> [String; 2] {
    let (tree, ply) = (replay.tree(), side.trace.ply_at(replay.position()));
    let size = if tree.is_summary { "root only".into() } else { counted(tree.nodes().len(), "node") };
    [
        format!("Move {}, pass {}", ply + 1, count(tree.passes)),
        format!("{} · {size}", counted(tree.work, work_unit(tree.pace))),
    ]
}

/// Tells what goes on in one tree.
#[derive(Clone, Copy)]
pub struct Narrator<'a> {
    /// The tree.
    pub tree: &'a Tree,
    /// The game, which names the actions.
    pub game: &'a Game,
}

impl Narrator<'_> {
    /// The name of the action that leads to `node`.
    pub fn action_to(&self, node: usize) -> String {
        let node = &self.tree.nodes()[node];
        self.action_at(node.parent().unwrap_or(0), node.action)
    }

    /// A heading for `node`.
    pub fn name(&self, node: usize) -> String {
        match self.tree.nodes()[node].depth {
            0 => "The root".into(),
            depth => format!("Depth {depth}, after {}", self.action_to(node)),
        }
    }

    /// What is special about `node`, if anything is.
    pub fn remark(&self, node: usize) -> Option<String> {
        let (tree, own) = (self.tree, &self.tree.nodes()[node]);
        if let Some(ancestor) = tree.repeated(node) {
            let verdict = if tree.avoids_loops { "Ruled out as a loop" } else { "A loop" };
            return Some(format!("{verdict}: it has the state of {}.", self.place(ancestor)));
        }
        match (own.turn, tree.twins(node).count()) {
            _ if own.solved => Some("This state is solved.".into()),
            (Some(Turn::Over), _) => Some("The game ends here.".into()),
            (_, 0) => None,
            (_, twins) => {
                Some(format!("A transposition: it shares its statistics with {}.", counted(twins, "other node")))
            }
        }
    }

    fn action_at(&self, node: usize, action: Action) -> String {
        self.game.action_name(self.tree.state(node).unwrap_or_default(), action)
    }

    fn place(&self, id: NodeId) -> String {
        match self.tree.slot(id).map(|node| self.tree.nodes()[node].depth) {
            Some(0) => "the root".into(),
            Some(depth) => format!("the node at depth {depth}"),
            None => format!("node {}", id.0),
        }
    }

    /// One sentence about the event that has just been applied to the tree.
    pub fn tell(&self, event: &Event) -> String {
        let tree = self.tree;
        match event {
            Event::Begin(_) if tree.inherited > 1 => {
                format!("A new search begins, with {} kept from the last.", counted(tree.inherited, "node"))
            }
            Event::Begin(_) => "A new search begins from a bare root.".into(),
            Event::Priors { node, .. } => format!("Mixed Dirichlet noise into the priors at {}.", self.place(*node)),
            Event::PassBegin => format!("Pass {} starts at the root.", count(tree.passes)),
            Event::Select(selection) => self.why(selection),
            Event::Reach { node, outcome } => {
                format!("Played the move to {} in the model: it pays {}.", self.place(*node), number(outcome.reward))
            }
            Event::Expand { node, children } => self.expansion(*node, children.len()),
            Event::Rollout(rollout) => {
                let end = if rollout.solved {
                    "a solution".into()
                } else {
                    format!("a state worth {}", number(rollout.end_value))
                };
                format!("Rolled out {} outside the tree, to {end}.", counted(rollout.steps.len(), "move"))
            }
            Event::Value { node, value, source } => {
                format!("Valued {} at {}: {}.", self.place(*node), number(*value), self.source(*source))
            }
            Event::Backup(backup) => format!(
                "Backed up {} {} {} to {}, whose mean is now {}.",
                counted(backup.weight, "return"),
                if backup.weight == 1 { "of" } else { "averaging" },
                number(backup.total / f64::from(backup.weight)),
                self.place(backup.node),
                number(tree.stat(tree.pass.focus).mean().unwrap_or(f64::NAN)),
            ),
            Event::PassEnd => self.pass(),
            Event::Choose { action: Some(action), by } => self.choice(*action, *by),
            Event::Choose { action: None, .. } => "There is no legal move.".into(),
            Event::Play(play) => format!(
                "{} {}, for a reward of {}.",
                if play.by_hand { "You played" } else { "Played" },
                play.actions.iter().map(|&action| self.action_at(0, action)).collect::<Vec<_>>().join(" and "),
                play.rewards.iter().map(|&reward| short_number(reward)).collect::<Vec<_>>().join(" and "),
            ),
            Event::Summary(_) => {
                format!("Made {}, of which only the root's statistics were kept.", counted(tree.passes, "pass"))
            }
            _ => "The planner noted something that only it has.".into(),
        }
    }

    /// Why a selection went as it did.
    pub fn why(&self, selection: &Selection) -> String {
        let children = self.tree.slot(selection.node).into_iter().flat_map(|node| self.tree.children(node));
        let (won, lost): (Vec<(usize, &Term)>, Vec<_>) =
            children.zip(&selection.terms).partition(|&(child, _)| self.tree.nodes()[child].id == selection.child);
        let Some(&(winner, term)) = won.first() else { return "Selected a child.".into() };
        let rival = lost.iter().filter(|(_, term)| term.allowed).max_by(|a, b| a.1.total().total_cmp(&b.1.total()));
        let show = |term: &Term| number(term.total().into());
        let reason = match rival {
            None => "no other move is allowed".into(),
            Some(_) if selection.formula == Formula::Prior => "it was drawn from the prior".into(),
            Some(_) if term.bonus.is_infinite() => "it has not been tried".into(),
            Some((rival, other)) if other.total() == term.total() => {
                format!("it tied with {} at {}", self.action_to(*rival), show(term))
            }
            Some((rival, other)) => {
                let edge = if other.value > term.value { "thanks to its bonus, " } else { "" };
                format!("{edge}its {} beats {} for {}", show(term), show(other), self.action_to(*rival))
            }
        };
        format!("Selected {} at {}: {reason}.", self.action_to(winner), self.place(selection.node))
    }

    fn expansion(&self, node: NodeId, children: usize) -> String {
        let tree = self.tree;
        let new = tree.nodes().len().saturating_sub(children)..tree.nodes().len();
        let loops = new.clone().filter(|&child| tree.is_avoided(child)).count();
        let remark = match loops {
            _ if new.clone().any(|child| tree.nodes()[child].solved) => ", and one of them is a solution".into(),
            0 => String::new(),
            1 => ", of which 1 is ruled out as a loop".into(),
            _ => format!(", of which {loops} are ruled out as loops"),
        };
        format!("Expanded {}: {}{remark}.", self.place(node), counted(children, "move"))
    }

    fn source(&self, source: ValueSource) -> &'static str {
        match source {
            ValueSource::Mean => "the mean of all returns from its state so far",
            ValueSource::BestAction => "the best of its action values",
            ValueSource::Rollout => "the return of its rollout",
            ValueSource::Terminal if self.tree.nodes()[self.tree.pass.focus].solved => {
                "it is solved, so no more is to come"
            }
            ValueSource::Terminal => "the game ends there",
            ValueSource::DeadEnd => "a dead end, with no move allowed",
            _ => "the estimate of its state",
        }
    }

    fn pass(&self) -> String {
        let (tree, pass) = (self.tree, &self.tree.pass);
        let mut deeds = Vec::new();
        if pass.expansions > 0 {
            deeds.push(format!("expanded {}", counted(pass.expansions, "node")));
        }
        if let Some(rollout) = tree.rollouts().next_back().filter(|_| pass.rolled_out) {
            deeds.push(format!("rolled out {}", counted(rollout.steps.len(), "move")));
        }
        match (pass.source, pass.path.last()) {
            (Some(ValueSource::DeadEnd), _) => deeds.push("met a dead end".into()),
            (Some(ValueSource::Terminal), Some(&last)) if tree.nodes()[last].solved => {
                deeds.push("reached a solution".into())
            }
            (Some(ValueSource::Terminal), _) => deeds.push("reached the game's end".into()),
            _ => {}
        }
        let way = match pass.path.get(1) {
            Some(&first) => format!("began with {}, went to depth {}", self.action_to(first), pass.selections.len()),
            None => "stayed at the root".into(),
        };
        format!("Pass {} {}.", count(tree.passes), [vec![way], deeds].concat().join(" and "))
    }

    /// Why the search chose the move that it did.
    pub fn choice(&self, action: Action, by: Choice) -> String {
        let (tree, name) = (self.tree, self.action_at(0, action));
        let child = tree.children(0).find(|&child| tree.nodes()[child].action == action);
        match (by, child) {
            (Choice::Value, Some(child)) => {
                format!("Chose {name}: it has the highest value, {}.", number(tree.q(child).unwrap_or(f64::NAN)))
            }
            (Choice::Visits, Some(child)) => {
                format!("Chose {name}: it has the most visits, {}.", count(tree.stat(child).visits))
            }
            _ => format!("Chose {name} by a random draw."),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([999u32, 1_000, 123_456, 1_234_567].map(count), ["999", "1,000", "123,456", "1,234,567"]);
        assert_eq!([-0.0001, -1.5, 250.0, f64::INFINITY].map(number), ["0", "−1.500", "250.0", "∞"]);
        assert_eq!([0.0, 10.0, 0.25, 1e7].map(short_number), ["0", "10", "0.25", "1.00e7"]);
        assert_eq!([counted(1, "pass"), counted(2, "pass"), counted(0, "node")], ["1 pass", "2 passes", "0 nodes"]);
    }
}
