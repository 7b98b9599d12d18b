//! Writes a scene as RON.

use plyscope_core::{
    Error,
    params::{Field, Spec},
};
use serde::Serialize;

use super::{Scene, VERSION};

/// The text of `scene`, with every default spelled out so that it means the same when defaults change.
pub(crate) fn scene(scene: &Scene) -> Result<String, Error> {
    let mut planners = String::new();
    for side in 0..scene.planners.len() {
        planners += &format!("        {},\n", spec(&scene.planner_form(side)?.spec, "        ")?);
    }
    let mut by_hand = String::new();
    for hand in &scene.by_hand {
        by_hand += &format!("\n        (side: {}, move: {}, action: {}),", hand.side, hand.number, ron(&hand.action)?);
    }
    let fields = [
        ("version", ron(&VERSION)?),
        ("title", ron(&scene.title)?),
        ("about", ron(&scene.about)?),
        ("env", spec(&scene.env_form()?.spec, "    ")?),
        ("planners", format!("[\n{planners}    ]")),
        ("seed", ron(&scene.seed)?),
        ("episode", ron(&scene.episode)?),
        ("by_hand", if by_hand.is_empty() { "[]".into() } else { format!("[{by_hand}\n    ]") }),
        ("heatmap", ron(&scene.heatmap.to_value())?),
    ];
    let mut text = fields.map(|(name, value)| format!("    {name}: {value},\n")).concat();
    if let Some(opponent) = &scene.opponent {
        text += &format!("    opponent: {},\n", spec(&scene.form_of(opponent)?.spec, "    ")?);
    }
    if let Some(agent) = scene.agent {
        text += &format!("    agent: {agent},\n");
    }
    text += &list("what_if", &scene.what_if)?;
    text += &list("breakpoints", &scene.breakpoints)?;
    if scene.training.is_some() {
        let mut settings = scene.training_form()?.spec;
        settings.name.clear();
        text += &format!("    training: {},\n", spec(&settings, "    ")?);
    }
    Ok(format!("(\n{text})\n"))
}

/// A field with a line for each of `items`, or nothing if there are none.
fn list(name: &str, items: &[impl Serialize]) -> Result<String, Error> {
    let line = |item| {
        let text = ron::ser::to_string_pretty(item, ron::ser::PrettyConfig::new().depth_limit(0));
        text.map(|text| format!("        {text},\n")).map_err(unwritable)
    };
    let lines = items.iter().map(line).collect::<Result<String, _>>()?;
    Ok(if items.is_empty() { lines } else { format!("    {name}: [\n{lines}    ],\n") })
}

fn unwritable(error: ron::Error) -> Error {
    Error::Input(format!("cannot write the scene: {error}"))
}

fn spec(spec: &Spec, indent: &str) -> Result<String, Error> {
    let mut text = format!("{}(\n", spec.name.replace('-', "_"));
    for (key, value) in spec.values() {
        text += &format!("{indent}    {key}: {},\n", ron(value)?);
    }
    Ok(format!("{text}{indent})"))
}

fn ron(value: &impl Serialize) -> Result<String, Error> {
    ron::to_string(value).map_err(unwritable)
}
