//! Tidy CSV, and solutions as text.

use std::io::{self, Write};

use plyscope_analysis::narration::Narrator;
use plyscope_core::{Error, Pair, Scope, Tree, Turn};
use plyscope_draw::{Subject, chart::Chart, tree::Pruning};
use plyscope_store::{Cursor, Replay, SIDE_NAMES, Side, Status};
use plyscope_system::files::{Output, spreadsheet_text};

use crate::{
    Episodes, FrozenEpisode, Job, Progress, go_on,
    options::{Rows, Sides, wrong},
};

const ADDRESS: &str = "side,planner,episode,title,move";
const MOVES: &str = "agent,action,by_hand,reward,return,passes,work,nodes,root_value,visits,q,state";
const NODES: &str = "pass,node,parent,depth,action,reward,prior,visits,q,mean,first,scope,statistics,expanded,terminal,solved,avoided,chance,state";

type Csv<'a> = csv::Writer<&'a mut dyn Write>;

fn table<'a>(out: &'a mut dyn Write, columns: &str) -> io::Result<Csv<'a>> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    table.write_record(ADDRESS.split(',').chain(columns.split(',')))?;
    Ok(table)
}

fn address(index: usize, side: &Side, ply: u32) -> (&'static str, String, u32, String, u32) {
    (SIDE_NAMES[index], spreadsheet_text(&side.label), side.game.index, spreadsheet_text(&side.game.title), ply + 1)
}

/// A state as JSON, which no spreadsheet takes for a formula.
fn state(side: &Side, state: Option<&[u8]>) -> Option<String> {
    state.map(|state| side.game.to_json(state).to_string())
}

/// The slots of the nodes that are within the limits, with all their ancestors.
pub(crate) fn kept(tree: &Tree, pruning: &Pruning) -> Vec<usize> {
    let mut is_kept = Vec::with_capacity(tree.nodes().len());
    for (slot, node) in tree.nodes().iter().enumerate() {
        is_kept.push(node.parent().is_none_or(|parent| is_kept[parent]) && pruning.allows(tree, slot));
    }
    (0..is_kept.len()).filter(|&slot| is_kept[slot]).collect()
}

/// Rows for every move of every episode.
pub(crate) fn write_all(
    job: &Job,
    episodes: Episodes<'_>,
    out: &mut dyn Write,
    progress: Progress<'_>,
) -> io::Result<()> {
    let of_moves = job.options.table == Rows::Moves;
    let mut table = table(out, if of_moves { MOVES } else { NODES })?;
    let count = episodes.len() as u64;
    for (done, episode) in (0..).zip(episodes) {
        let episode = episode?;
        for index in episode.chosen(job)? {
            let side = &episode.sides[index];
            let mut replay = Replay::default();
            let mut totals = Vec::new();
            for (ply, play) in (0..).zip(side.trace.plays()) {
                go_on(progress, done, count)?;
                replay.seek(&side.trace, Cursor::choice_of(ply).position(&side.trace))?;
                let tree = replay.tree();
                if !of_moves {
                    write_nodes(&mut table, (index, side, ply), tree, &job.options.pruning())?;
                    continue;
                }
                let agent_action =
                    play.actions.get(usize::from(tree.agent)).copied().filter(|_| play.actions.len() > 2);
                let action = agent_action.or_else(|| Pair::join(&play.actions));
                let reward = play.rewards.get(usize::from(tree.agent)).copied();
                let child = tree.children(0).find(|&child| Some(tree.nodes()[child].action) == action);
                let name = action
                    .map(|action| spreadsheet_text(&side.game.action_name(tree.state(0).unwrap_or_default(), action)));
                totals.resize(play.rewards.len(), 0.0);
                totals.iter_mut().zip(&play.rewards).for_each(|(total, reward)| *total += reward);
                let total = totals.get(usize::from(tree.agent));
                let root_value = tree.nodes().first().and_then(|_| tree.stat(0).mean());
                table.serialize((
                    address(index, side, ply),
                    (tree.agent, name, play.by_hand, reward, total),
                    (tree.passes, tree.work, (!tree.is_summary).then_some(tree.nodes().len()), root_value),
                    (
                        child.map(|child| tree.stat(child).visits),
                        child.and_then(|child| tree.q(child)),
                        state(side, tree.state(0)),
                    ),
                ))?;
            }
            // The last search may have played no move.
            let ply = side.trace.plays().len() as u32;
            if !of_moves && side.trace.moves() > ply {
                replay.seek(&side.trace, side.trace.end())?;
                write_nodes(&mut table, (index, side, ply), replay.tree(), &job.options.pruning())?;
            }
        }
    }
    table.flush()
}

/// A row for each node of the trees at one point.
pub(crate) fn write_nodes_at(subjects: &[Subject<'_>], out: &mut dyn Write) -> io::Result<()> {
    let mut table = table(out, NODES)?;
    for Subject { index, side, model } in subjects {
        let ply = side.trace.ply_at(model.replay.position());
        write_nodes(&mut table, (*index, side, ply), model.tree(), model.pruning())?;
    }
    table.flush()
}

fn write_nodes(
    table: &mut Csv<'_>,
    (index, side, ply): (usize, &Side, u32),
    tree: &Tree,
    pruning: &Pruning,
) -> io::Result<()> {
    let address = address(index, side, ply);
    let narrator = Narrator { tree, game: &side.game };
    for slot in kept(tree, pruning) {
        let node = &tree.nodes()[slot];
        let stat = tree.stat(slot);
        let edge = node.parent().map(|parent| tree.nodes()[parent].id.0);
        let scope = if stat.scope == Scope::State { "state" } else { "action" };
        table.serialize((
            (&address, tree.passes, node.id.0, edge, node.depth),
            (
                edge.map(|_| spreadsheet_text(&narrator.action_to(slot))),
                edge.and(node.turn).map(|_| node.reward),
                edge.map(|_| node.prior),
            ),
            (stat.visits, edge.and(tree.q(slot)), stat.mean(), stat.mean().map(|_| stat.first), scope, node.stat.0),
            (
                node.expanded,
                node.turn == Some(Turn::Over),
                node.solved,
                tree.is_avoided(slot),
                tree.is_chance(slot),
                state(side, tree.state(slot)),
            ),
        ))?;
    }
    Ok(())
}

/// A row for each point of some charts of one kind.
pub(crate) fn write_charts(charts: &[Chart], subjects: Vec<Subject<'_>>, out: &mut dyn Write) -> io::Result<()> {
    let axes = charts.first().map_or(String::new(), |chart| format!("{},{}", chart.x.replace(' ', "_"), chart.y));
    let mut table = table(out, &format!("series,{axes}"))?;
    for series in charts.iter().flat_map(|chart| &chart.series) {
        let Some(Subject { index, side, model }) = subjects.iter().find(|subject| subject.index == series.side) else {
            continue;
        };
        let address = address(*index, side, side.trace.ply_at(model.replay.position()));
        let name = spreadsheet_text(&series.name);
        for point in &series.points {
            // Traces keep these values in single precision, so more digits would be noise.
            table.serialize((&address, &name, point.x as u64, (point.y as f32).to_string()))?;
        }
    }
    table.flush()
}

/// The moves of one side in the world's notation. Of two, it is the first that solves the level.
pub(crate) fn solution(job: &Job, episode: &FrozenEpisode, output: Output) -> Result<Vec<String>, Error> {
    let is_solved = |&index: &usize| matches!(episode.sides[index].status, Status::Finished(ending) if ending.solved);
    let chosen = episode.chosen(job)?;
    let index = chosen.clone().find(is_solved).unwrap_or(chosen.start);
    let side = &episode.sides[index];
    let unwritten = || {
        wrong(&format!("the world `{}` has no notation for solutions. A .csv has its moves", side.game.info().world))
    };
    output.finish(format!("{}\n", side.game.notation(side.trace.plays()).ok_or_else(unwritten)?).as_bytes())?;
    let warnings = [
        (!is_solved(&index)).then(|| "these moves do not solve the level".to_owned()),
        (job.options.side == Sides::Both && chosen.len() > 1)
            .then(|| format!("these are the moves of side {}, {}", SIDE_NAMES[index], side.label)),
    ];
    Ok(warnings.into_iter().flatten().collect())
}
