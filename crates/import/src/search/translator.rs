//! Lines of nodes and passes as episodes: which search and which move each belongs to.

use std::collections::{BTreeSet, HashMap};

use plyscope_bridge::{About, Bridge, Foreign, Names, Picture, Position};
use plyscope_core::{Action, Choice, Event, Formula, Game, Play, Player, StateBytes, Tree, encode_state, params::Spec};
use plyscope_run::{WorldFactory, registry::WorldKind};
use plyscope_store::{Ending, Status};
use serde_json::{Map, Value as Json};

use super::{
    Dialect, Output, Remark, RemarkKind,
    line::{Fields, Header, Line, NodeLine},
    tree::{EpisodeWorld, Search},
};

const MAX_UNKNOWN_FIELDS: usize = 5;
const NO_SEARCH: &str = "no search is under way: a root must come first";

/// The move that a search has chosen. It is played once the state that follows is known.
struct Chosen {
    action: Action,
    /// The mover's.
    reward: f64,
    player: Player,
    state: Option<StateBytes>,
    solved: bool,
}

pub(crate) struct Translator {
    header: Header,
    premises: String,
    about: About,
    factory: Option<WorldFactory>,
    episodes: u32,
    /// The episode under way.
    world: Option<EpisodeWorld>,
    ending: Ending,
    search: Option<Search>,
    /// The number of the line of its root.
    root_line: u64,
    chosen: Option<Chosen>,
    /// Nodes that have come before their parents, by the ids of those.
    orphans: HashMap<String, Vec<(u64, NodeLine)>>,
    unknown_fields: BTreeSet<String>,
}

const NO_MOVES: Ending = Ending { moves: 0, total_reward: 0.0, solved: false, waits: false };

impl Translator {
    /// `ahead` are the first lines. A header that cannot be read is an error, since all else would be misread.
    pub(crate) fn new(ahead: &[(u64, Json)]) -> Result<Self, (u64, String)> {
        let first = ahead.iter().find(|(_, line)| line["event"] == "header");
        let (number, fields) = first.map_or((0, None), |(number, line)| (*number, line.as_object().cloned()));
        let at_header = |cause: String| (number, cause);
        let header = Header::read(&mut Fields(fields.unwrap_or_default())).map_err(at_header)?;
        let has = |key: &str, value: Json| ahead.iter().any(|(_, line)| line[key] == value);
        let about = About {
            players: header.players.unwrap_or(if has("player", 1.into()) { 2 } else { 1 }),
            chance: has("chance", true.into()),
            returns: header.returns,
            ..About::default()
        };
        let factory =
            header.world.as_deref().map(open).transpose().map_err(|cause| at_header(format!("`world`: {cause}")))?;
        let (orphans, unknown_fields) = Default::default();
        Ok(Self {
            premises: premises(&header, &about, ahead),
            header,
            about,
            factory,
            episodes: 0,
            world: None,
            ending: NO_MOVES,
            search: None,
            root_line: 0,
            chosen: None,
            orphans,
            unknown_fields,
        })
    }

    fn node(&mut self, number: u64, node: NodeLine, out: &mut Vec<Output>) -> Result<(), Remark> {
        let mut adopted = vec![node.id.clone()];
        match (&node.parent, &mut self.search) {
            (None, _) => {
                self.begin(node, out)?;
                self.root_line = number;
            }
            (Some(parent), Some(search)) if search.has(parent) && self.chosen.is_none() => search.add(node, out)?,
            (Some(parent), _) => {
                self.orphans.entry(parent.clone()).or_default().push((number, node));
                return Ok(());
            }
        }
        while let (Some(parent), Some(search)) = (adopted.pop(), &mut self.search) {
            for (number, orphan) in self.orphans.remove(&parent).unwrap_or_default() {
                let id = orphan.id.clone();
                match search.add(orphan, out) {
                    Ok(()) => adopted.push(id),
                    Err(cause) => out.push(Output::Remark(number, cause)),
                }
            }
        }
        Ok(())
    }

    /// A root after a move has been chosen is the next move's. Any other starts an episode.
    fn begin(&mut self, root: NodeLine, out: &mut Vec<Output>) -> Result<(), String> {
        let ongoing = self.world.clone().filter(|_| self.chosen.is_some());
        let world = ongoing.clone().map_or_else(|| self.new_world(&root), Ok)?;
        let (mut search, state) = Search::new(world, self.header.clone(), root)?;
        if ongoing.is_some() {
            self.play(state, out);
        } else {
            self.end_episode(out);
            let game = &search.world.game;
            let game = state.map_or(Ok(game.clone()), |state| game.starting_in(&state));
            out.push(Output::Begin(game.map_err(|cause| cause.to_string())?, 0, None));
            (self.world, self.episodes) = (Some(search.world.clone()), self.episodes + 1);
        }
        search.begin(self.search.take().map_or_else(Tree::default, |before| before.tree), out);
        self.search = Some(search);
        Ok(())
    }

    fn new_world(&self, root: &NodeLine) -> Result<EpisodeWorld, String> {
        let title = format!("Episode {}", self.episodes);
        let names = Names::default();
        let game = match (&self.factory, &root.state) {
            (Some(factory), Some(state)) => {
                factory.game_in(state, title, self.episodes).map_err(|cause| format!("`state`: {cause}"))?
            }
            (Some(_), None) => return Err("in a `world` of plyscope's, a root needs its `state`".into()),
            (None, _) => {
                let about = About { names: names.clone(), ..self.about.clone() };
                let env = Foreign::shown(about, Position::shown(0, Picture::Blank, ""));
                Game::new::<Bridge>(env, title, 0, self.episodes)
            }
        };
        Ok(EpisodeWorld { game, factory: self.factory.clone(), names })
    }

    fn choose(
        &mut self,
        id: Option<&str>,
        action: Option<&Json>,
        reward: Option<f64>,
        out: &mut Vec<Output>,
    ) -> Result<(), String> {
        let search = self.search.as_mut().filter(|_| self.chosen.is_none()).ok_or(NO_SEARCH)?;
        search.settle(out);
        let slot = search.root_child(id, action)?;
        let tree = &search.tree;
        let node = tree.nodes()[slot];
        let player = tree.agent;
        let state = tree.state(slot).map(Into::into);
        let reward = reward.unwrap_or(node.reward);
        self.chosen = Some(Chosen { action: node.action, reward, player, state, solved: node.solved });
        out.push(Output::Event(Event::Choose { action: Some(node.action), by: self.header.choose }));
        Ok(())
    }

    fn play(&mut self, next: Option<StateBytes>, out: &mut Vec<Output>) {
        let (Some(Chosen { action, reward, player, state, solved }), Some(search)) = (self.chosen.take(), &self.search)
        else {
            return;
        };
        let blank = || search.tree.state(0).map_or(encode_state(&Position::shown(0, Picture::Blank, "")), Into::into);
        let game = &search.world.game;
        let rewards: smallvec::SmallVec<_> =
            (0..game.traits().players).map(|other| if other == player { reward } else { -reward }).collect();
        self.ending = Ending {
            moves: self.ending.moves + 1,
            total_reward: self.ending.total_reward + rewards[usize::from(game.seat())],
            solved,
            waits: false,
        };
        let state = next.or(state).unwrap_or_else(blank);
        let play = Play { actions: [action][..].into(), rewards, state, by_hand: false };
        out.push(Output::Event(Event::Play(Box::new(play))));
    }

    fn end_episode(&mut self, out: &mut Vec<Output>) {
        // A bare root after a move only tells the state that the move led to.
        let is_search =
            |search: &&Search| self.chosen.is_none() && (self.ending.moves == 0 || search.entries.len() > 1);
        if self.search.as_ref().filter(is_search).is_some_and(|search| search.is_unstarted(self.episodes == 1)) {
            let cause = "the search from this root ends before any pass that could be read".into();
            out.push(Output::Remark(self.root_line, Remark::new(RemarkKind::NoPass, cause)));
        }
        if let Some(search) = &mut self.search {
            search.settle(out);
        }
        self.play(None, out);
        if self.world.take().is_some() {
            out.push(Output::End(Status::Finished(std::mem::replace(&mut self.ending, NO_MOVES))));
        }
        self.search = None;
    }

    fn report_orphans(&mut self, out: &mut Vec<Output>) {
        let mut lost: Vec<_> = self.orphans.drain().flat_map(|(_, orphans)| orphans).collect();
        lost.sort_by_key(|(number, _)| *number);
        for (number, NodeLine { id, parent, .. }) in lost {
            let cause = format!("the parent `{}` of node `{id}` is not in the tree", parent.unwrap_or_default());
            out.push(Output::Remark(number, cause.into()));
        }
    }
}

/// What the checks assume. A missing setting can look like a planner's bug, and a missing field can hide one.
fn premises(header: &Header, about: &About, ahead: &[(u64, Json)]) -> String {
    let has = |keys: &[&str]| ahead.iter().any(|(_, line)| keys.iter().any(|key| !line[key].is_null()));
    let return_sum = header.returns.map_or(0.0, |[low, high]| low + high);
    let sides = match about.players {
        1 => "there is one player (`players`)".into(),
        _ => {
            let side = format!("{:?}", header.side).to_lowercase();
            format!(
                "a node keeps the {side}'s values (`side`), the two players' values add up to {return_sum} (`returns`)"
            )
        }
    };
    let reward = if header.includes_reward { "includes" } else { "leaves out" };
    let lacks = [
        (!has(&["totals", "values", "total", "visits"]), "backups, with no statistics given"),
        (header.formula == Formula::Undeclared && !has(&["scores"]), "selections, with no `formula`"),
        (header.choose == Choice::Remote, "the move played, with no `choose`"),
        (header.world.is_none() && !has(&["terminal"]), "ends, with no `terminal`"),
    ];
    let lacks: Vec<_> = lacks.iter().filter(|(is_lacking, _)| *is_lacking).map(|(_, what)| *what).collect();
    let unchecked = if lacks.is_empty() { String::new() } else { format!(" Not checked: {}.", lacks.join("; ")) };
    format!(
        "The checks take it that {sides}, the `discount` is {}, a node's value {reward} the reward to it (`includes_reward`), \
         and a `value` is a mean and a `total` a sum. If that is not so, say it in the header or to the recorder.{unchecked}",
        header.discount
    )
}

fn open(world: &str) -> Result<WorldFactory, String> {
    let spec = world.parse::<Spec>().map_err(|cause| cause.0)?;
    let kind = WorldKind::named(&spec.name).map_err(|cause| cause.0)?;
    if kind.is_foreign || kind.simultaneous {
        return Err(format!("`{}` is not a world of plyscope's in which one player moves at a time", kind.name));
    }
    WorldFactory::open(&spec).map_err(|cause| cause.to_string())
}

impl Dialect for Translator {
    fn headings(&self) -> (String, Vec<String>) {
        (self.header.title.clone(), vec![self.header.planner.clone()])
    }

    fn premises(&self) -> Option<String> {
        Some(self.premises.clone())
    }

    fn take(&mut self, number: u64, line: Json, out: &mut Vec<Output>) -> Result<bool, Remark> {
        let mut fields = Fields(if let Json::Object(fields) = line { fields } else { Map::new() });
        let line = Line::read(&mut fields)?;
        for (key, _) in fields.0 {
            if self.unknown_fields.len() < MAX_UNKNOWN_FIELDS && self.unknown_fields.insert(key.clone()) {
                let cause = format!("the field `{key}` means nothing here, so it is ignored wherever it stands");
                out.push(Output::Remark(number, Remark::new(RemarkKind::Ignored, cause)));
            }
        }
        match line {
            Line::Node(node) => self.node(number, node, out)?,
            Line::Pass(pass) => {
                let search = self.search.as_mut().filter(|_| self.chosen.is_none());
                search.ok_or(NO_SEARCH)?.pass(&pass, out)?;
            }
            Line::Choose { id, action, reward } => {
                self.report_orphans(out);
                self.choose(id.as_deref(), action.as_ref(), reward, out)?;
            }
            // Files that are joined keep the first one's world and players.
            Line::Header(header) => {
                self.rest(true, out);
                self.header = Header { title: self.header.title.clone(), ..header };
            }
            Line::Episode => self.rest(true, out),
            Line::End => {
                self.rest(true, out);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn rest(&mut self, is_done: bool, out: &mut Vec<Output>) {
        if is_done {
            self.report_orphans(out);
            self.end_episode(out);
        } else if let Some(search) = self.search.as_mut().filter(|search| !search.has_passes) {
            search.settle(out);
        }
    }
}
