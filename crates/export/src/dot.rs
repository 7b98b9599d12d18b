//! The trees at one point, for Graphviz.

use std::io::{self, Write};

use plyscope_analysis::narration::{self, Narrator};
use plyscope_core::{Turn, format};
use plyscope_draw::{Palette, Subject, ValueScale, tree::Layout};
use plyscope_store::SIDE_NAMES;

use crate::{svg, tables::kept};

/// Graphviz refuses a string of more than 16,384 bytes.
const MAX_LETTERS: usize = 1_000;

/// Lines of text as one label. Graphviz reads XML's entities and its own backslashes in labels.
fn label(lines: &[&str]) -> String {
    let line = |line: &&str| {
        let line: String = line.chars().take(MAX_LETTERS).collect();
        svg::escaped(&line).replace('\\', "\\\\").replace('"', "\\\"")
    };
    format!("\"{}\"", lines.iter().map(line).collect::<Vec<_>>().join("\\n"))
}

pub(crate) fn write(subjects: &[Subject<'_>], title: &str, out: &mut dyn Write) -> io::Result<()> {
    let scale = Layout::value_scale(subjects.iter().map(|subject| &subject.model.layout));
    let [low, high] = scale.ends();
    let legend = format!(
        "Fill: return from the root, from {low} (purple) to {high} (yellow). Bold: best line. \
         Diamond: transposition. Dashed: loop avoided. Double: solved. Trapezium: chance."
    );
    writeln!(out, "digraph plyscope {{\n  label={};\n  fontname=Helvetica;", label(&[title, &legend]))?;
    writeln!(
        out,
        "  ordering=out;\n  nodesep=0.4;\n  node [style=filled, fontname=Helvetica, fontsize=10];\n  edge [fontname=Helvetica, fontsize=10];"
    )?;
    for subject in subjects {
        let (name, [place, _]) = (SIDE_NAMES[subject.index], narration::standing(subject.side, &subject.model.replay));
        let heading = format!("{name}  {}", subject.side.label);
        writeln!(
            out,
            "  subgraph cluster_{name} {{\n    label={};",
            label(&[&heading, &narration::level(&subject.side.game), &place])
        )?;
        write_tree(subject, scale, out)?;
        writeln!(out, "  }}")?;
    }
    writeln!(out, "}}")
}

fn write_tree(subject: &Subject<'_>, scale: ValueScale, out: &mut dyn Write) -> io::Result<()> {
    let tree = subject.model.tree();
    let side = SIDE_NAMES[subject.index];
    let narrator = Narrator { tree, game: &subject.side.game };
    let best = tree.best_line();
    let mut has_holder = vec![false; tree.stats().len()];
    for slot in kept(tree, subject.model.pruning()) {
        let node = &tree.nodes()[slot];
        let stat = tree.stat(slot);
        let fill = scale.colour(subject.model.layout.value(slot), &Palette::LIGHT);
        let look = if tree.is_avoided(slot) {
            "label=loop, shape=plain, style=\"\", fontcolor=gray50".into()
        } else {
            let shape = match node.turn {
                _ if node.solved => "doublecircle",
                Some(Turn::Over) => "box",
                Some(Turn::Chance) => "trapezium",
                _ if std::mem::replace(&mut has_holder[node.stat.0 as usize], true) => "diamond",
                _ => "ellipse",
            };
            let text = label(&[&format!("N {}", stat.visits), &format::number(stat.mean().unwrap_or(f64::NAN))]);
            format!(
                "label={text}, shape={shape}, fillcolor=\"{}\", fontcolor=\"{}\"",
                fill.hex(),
                fill.contrast().hex()
            )
        };
        writeln!(out, "    {side}{} [{look}];", node.id.0)?;
        if let Some(parent) = node.parent() {
            let reward = if node.reward == 0.0 {
                String::new()
            } else {
                format!(", reward {}", format::short_number(node.reward))
            };
            let style = match () {
                () if best.binary_search(&slot).is_ok() => ", penwidth=3",
                () if tree.is_avoided(slot) => ", style=dashed, color=gray60",
                () => "",
            };
            let name = if tree.is_outcome(slot) { subject.model.brief(slot) } else { narrator.action_to(slot) };
            let text = label(&[&format!(" {name}{reward} ")]);
            writeln!(out, "    {side}{} -> {side}{} [label={text}{style}];", tree.nodes()[parent].id.0, node.id.0)?;
        }
    }
    Ok(())
}
