//! Which of the root's moves is ahead, by the measure that the planner will choose by.

use plyscope_lab::Side;
use plyscope_search::{Action, Choice, Event, Pair, Player, Tree};

/// One of the root's moves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contender {
    pub(crate) action: Action,
    /// Where two move at once, the likeliest of the children that it is part of.
    pub(crate) slot: Option<usize>,
    pub(crate) merit: f64,
}

/// Which of the searching player's movers it is, where two move at once.
pub(crate) fn own_mover(tree: &Tree) -> Option<usize> {
    tree.table(0)?.movers.iter().position(|mover| mover.options.player == tree.agent)
}

/// Whether the searching player plays `action` on the way to the root's child in `slot`.
pub(crate) fn is_part_of(tree: &Tree, action: Action, slot: usize) -> bool {
    let own = tree.nodes()[slot].action;
    Pair::of(own).filter(|_| tree.table(0).is_some()).map_or(own == action, |pair| pair.0.contains(&action))
}

/// How a side's planners rank their moves.
#[derive(Clone)]
pub(crate) struct Ranking {
    /// For each player, whether its planner goes by visits.
    counts_visits: Vec<bool>,
}

impl Ranking {
    pub(crate) fn of(side: &Side) -> Self {
        // Another program's planner is taken to go by visits, if it counts any and does not say otherwise.
        let has = |is_wanted: fn(&Event) -> bool| side.trace.find(side.trace.span(0), true, is_wanted).is_some();
        let seems_to = side.run.is_err()
            && !has(|event| matches!(event, Event::Choose { by: Choice::Value, .. }))
            && (side.trace.end() == 0 || has(|event| matches!(event, Event::Backup(_) | Event::Tally(_))));
        let counts = |player: Player| {
            let planner = side.run.as_ref().ok().map(|run| &run.of_player(&side.game, player).planner);
            planner.map_or(seems_to, |own| own.name == "bandit-shooting" || own.get("choose") == Some(&"visits".into()))
        };
        Self { counts_visits: (0..side.game.traits().players).map(counts).collect() }
    }

    fn counts_visits(&self, tree: &Tree) -> bool {
        self.counts_visits.get(usize::from(tree.agent)) == Some(&true)
    }

    /// What the merit of a move is.
    pub(crate) fn measure(&self, tree: &Tree) -> &'static str {
        match () {
            () if own_mover(tree).is_some() => "strategy",
            () if tree.is_learned() => "readout",
            () if tree.judgement.iter().flat_map(|own| &own.appraisals).any(|own| own.score.is_some()) => "score",
            () if self.counts_visits(tree) => "visits",
            () => "value",
        }
    }

    /// The allowed moves that have a merit, the best first.
    pub(crate) fn contenders(&self, tree: &Tree) -> Vec<Contender> {
        let mut all: Vec<_> = match own_mover(tree).zip(tree.table(0)) {
            Some((_, table)) if table.visits == 0 && !tree.is_summary => Vec::new(),
            Some((mover, table)) => {
                let mover = &table.movers[mover];
                let contender = |(&action, merit)| {
                    let children = tree.children(0).filter(|&child| is_part_of(tree, action, child));
                    Contender { action, slot: children.max_by_key(|&child| tree.stat(child).visits), merit }
                };
                mover.options.actions.iter().zip(mover.strategy()).map(contender).collect()
            }
            None => {
                let measure = self.measure(tree);
                let contender = |child: usize| {
                    let action = tree.nodes()[child].action;
                    let merit = match measure {
                        "readout" => tree.readout(child)?.into(),
                        "score" => {
                            tree.judgement.as_ref()?.appraisals.iter().find(|own| own.action == action)?.score?.into()
                        }
                        "visits" => tree.q(child).map(|_| tree.stat(child).visits as f64)?,
                        _ => tree.sign(0) * tree.q(child)?,
                    };
                    Some(Contender { action, slot: Some(child), merit })
                };
                tree.children(0).filter(|&child| !tree.is_avoided(child)).filter_map(contender).collect()
            }
        };
        all.sort_by(|a, b| b.merit.total_cmp(&a.merit));
        all
    }
}

/// Keeps track of the move that is ahead. It stays so until another is strictly better.
pub(crate) struct Lead {
    ranking: Ranking,
    pub(crate) holder: Option<Contender>,
}

impl Lead {
    pub(crate) fn new(ranking: Ranking) -> Self {
        Self { ranking, holder: None }
    }

    /// Takes in an event that has been applied. If another move is ahead now, it gives the one that was, if any.
    pub(crate) fn take(&mut self, tree: &Tree, event: &Event) -> Option<Option<Action>> {
        match event {
            Event::Begin(_) => self.holder = None,
            Event::PassEnd | Event::Summary(_) | Event::Tally(_) => {}
            _ => return None,
        }
        let (all, before) = (self.ranking.contenders(tree), self.holder.map(|holder| holder.action));
        let holds_on = all.iter().find(|own| Some(own.action) == before && own.merit >= all[0].merit);
        self.holder = holds_on.or(all.first()).copied();
        (self.holder.map(|holder| holder.action) != before).then_some(before)
    }
}
