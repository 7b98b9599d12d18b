//! `plyscope list`

use plyscope_batch::sweep::{BUNDLED_SWEEPS, Sweep};
use plyscope_core::{
    Defaults,
    params::{Kind, Param, Params, Spec, find},
};
use plyscope_run::{
    BUNDLED_SCENES, Scene,
    registry::{PLANNERS, WORLDS, WorldKind},
    samples::Settings,
};
use serde_json::{Value as Json, json};

use super::{Common, Failure, output};

/// List the environments, planners, bundled scenes and sweeps, with their parameters
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  plyscope list
  plyscope list sts
  plyscope list bandit-shooting --env sokoban")]
pub struct List {
    /// Show only this environment, planner or scene
    name: Option<String>,
    /// Show the defaults that planners have in this environment
    #[arg(long, value_name = "NAME")]
    env: Option<String>,
    /// Print the reference page of the manual
    #[arg(long, hide = true, conflicts_with_all = ["json", "name"])]
    markdown: bool,
    #[command(flatten)]
    common: Common,
}

struct Entry {
    name: &'static str,
    about: String,
    params: Vec<Param>,
}

/// The key of a group in JSON, its heading, and its entries.
type Group = (&'static str, &'static str, Vec<Entry>);

impl List {
    pub fn run(self) -> Result<(), Failure> {
        let mut groups = self.groups()?;
        if let Some(name) = &self.name {
            let names: Vec<_> = groups.iter().flat_map(|group| &group.2).map(|entry| entry.name).collect();
            let name = *find(&names, |name| name, name, "environment, planner or scene")?;
            groups.iter_mut().for_each(|group| group.2.retain(|entry| entry.name == name));
        }
        if self.common.json {
            let group = |(key, _, entries): &Group| ((*key).to_owned(), entries.iter().map(entry_json).collect());
            return output::print_json(&Json::Object(groups.iter().map(group).collect()));
        }
        let hint = if self.env.is_none() {
            "\nEach world has its own defaults for the planners, which `--env NAME` shows."
        } else {
            ""
        };
        output::print(&if self.markdown { markdown(&groups) } else { plain(&groups) + hint })
    }

    fn groups(&self) -> Result<[Group; 5], Failure> {
        let world = self.env.as_deref().map(str::parse::<Spec>).transpose()?;
        let world = world.map(|spec| WorldKind::named(&spec.name)).transpose()?;
        let none = Spec::default();
        let mut envs = Vec::new();
        let mut planners = Vec::new();
        let mut scenes = Vec::new();
        for kind in WORLDS {
            envs.push(Entry { name: kind.name, about: kind.about.into(), params: kind.form(&none)?.params });
        }
        for kind in PLANNERS {
            planners.push(Entry { name: kind.name, about: kind.about.into(), params: kind.form(&none, world)?.params });
        }
        for (name, _) in BUNDLED_SCENES {
            let scene = Scene::bundled(name)?;
            scenes.push(Entry { name, about: format!("{}. {}", scene.title, scene.about), params: Vec::new() });
        }
        let mut sweeps = Vec::new();
        for (name, _) in BUNDLED_SWEEPS {
            sweeps.push(Entry { name, about: Sweep::bundled(name)?.about, params: Vec::new() });
        }
        let about = "The `training` section of a scene, and the keys of `plyscope train --set`.".into();
        let training = vec![Entry { name: "training", about, params: Settings::declared() }];
        Ok([
            ("envs", "Environments", envs),
            ("planners", "Planners", planners),
            ("training", "Training", training),
            ("scenes", "Scenes", scenes),
            ("sweeps", "Sweeps", sweeps),
        ])
    }
}

fn entry_json(entry: &Entry) -> Json {
    let param = |param: &Param| json!({ "name": param.name, "default": param.default, "takes": param.kind.to_string(), "help": param.help });
    json!({ "name": entry.name, "about": entry.about, "params": entry.params.iter().map(param).collect::<Vec<_>>() })
}

/// If an earlier entry has the same parameters, a sentence that points there and gives the defaults that differ.
fn as_earlier(entry: &Entry, earlier: &[Entry]) -> Option<String> {
    let names = |entry: &Entry| entry.params.iter().map(|param| param.name).collect::<Vec<_>>();
    let similar = earlier.iter().find(|similar| !entry.params.is_empty() && names(similar) == names(entry))?;
    let differing = entry.params.iter().zip(&similar.params).filter(|(param, other)| param.default != other.default);
    let defaults: Vec<_> = differing.map(|(param, _)| format!("`{}={}`", param.name, param.default)).collect();
    Some(format!("It has the parameters of `{}`, with the defaults {}.", similar.name, defaults.join(" and ")))
}

fn plain(groups: &[Group]) -> String {
    let mut text = String::new();
    for (_, heading, entries) in groups.iter().filter(|group| !group.2.is_empty()) {
        text += &format!("{}\n\n", heading.to_uppercase());
        for (index, entry) in entries.iter().enumerate() {
            let row = |param: &Param| {
                let choices =
                    if param.kind.choices().is_empty() { String::new() } else { format!(" [{}]", param.kind) };
                vec![format!("    {}={}", param.name, param.default), format!("{}{choices}", param.help)]
            };
            let params = match as_earlier(entry, &entries[..index]) {
                Some(sentence) => format!("    {sentence}\n"),
                None => output::table(&entry.params.iter().map(row).collect::<Vec<_>>()),
            };
            text += &format!("{}: {}\n{params}\n", entry.name, entry.about);
        }
    }
    text
}

fn markdown(groups: &[Group]) -> String {
    let mut text = String::from(
        "# Parameters\n\nMade from the declarations by `plyscope list --markdown`. An environment may change a \
         planner's defaults to those of\nits paper, which are listed with it.\n",
    );
    for (key, heading, entries) in groups {
        text += &format!("\n## {heading}\n");
        for (index, entry) in entries.iter().enumerate() {
            text += &format!("\n### `{}`\n\n{}\n", entry.name, entry.about);
            if let Some(sentence) = as_earlier(entry, &entries[..index]) {
                text += &format!("{sentence}\n");
            } else if !entry.params.is_empty() {
                text += "\n| Key | Default | Takes | Meaning |\n|---|---|---|---|\n";
                text.extend(entry.params.iter().map(markdown_row));
            }
            if let Some(world) = WORLDS.iter().find(|world| *key == "envs" && world.name == entry.name) {
                text += &planner_defaults(world);
            }
        }
    }
    text
}

fn planner_defaults(world: &WorldKind) -> String {
    let row = |defaults: &Defaults| {
        let condition = defaults.condition.map_or(String::new(), |(key, value)| format!(" with `{key}={value}`"));
        let planners: Vec<_> =
            PLANNERS.iter().filter(|planner| planner.takes(defaults)).map(|planner| planner.name).collect();
        format!("| {}{condition} | `{}` |\n", planners.join(", "), defaults.settings.replace(',', "`, `"))
    };
    let rows: String = world.planner_defaults().iter().map(row).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("\n| Planners | Their defaults here, later rows over earlier ones |\n|---|---|\n{rows}")
    }
}

fn markdown_row(param: &Param) -> String {
    let mut takes: Vec<_> = param.kind.choices().iter().map(|(name, help)| format!("`{name}`: {help}")).collect();
    match param.kind {
        Kind::Choice(_) => {}
        Kind::ChoiceOrFile(_) => takes.push("Or a file's path.".into()),
        _ => takes.push(param.kind.to_string()),
    }
    let takes = takes.join("<br>");
    let default = Some(format!("`{}`", param.default)).filter(|default| default != "``").unwrap_or_default();
    format!("| `{}` | {default} | {takes} | {} |\n", param.name, param.help.replace('|', "\\|"))
}
