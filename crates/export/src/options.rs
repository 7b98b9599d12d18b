//! The kinds of file, and their options. The command line's flags and the window's form both come from these.

use std::path::Path;

use plyscope_core::{
    Error,
    params::{ParamError, find},
};
use plyscope_draw::{Palette, Size, View, panels, sheet::Panels, tree::Pruning, worlds::Perspective};
use plyscope_run::registry::FAMILIES;
use plyscope_store::Unit;

use crate::Point;

const SIDE_PIXELS: std::ops::RangeInclusive<u32> = 160..=8192;

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A picture.
    Png,
    /// A movie that needs no other program.
    Gif,
    /// A movie in H.264.
    Mp4,
    /// A movie in VP9.
    WebM,
    /// A tree, a plot or a whole picture, as vectors.
    Svg,
    /// A tree for Graphviz.
    Dot,
    /// Moves, nodes or a plot, as CSV.
    Table,
    /// Every event, as JSON Lines.
    Events,
    /// The moves played, in the world's own notation.
    Solution,
    /// The game, as Pommerman's official environment saves it.
    SavedGame,
}

impl Format {
    /// The formats of `plyscope render`.
    pub const RENDERED: [Self; 4] = [Self::Png, Self::Gif, Self::Mp4, Self::WebM];
    /// The formats of `plyscope export`.
    pub const EXPORTED: [Self; 6] = [Self::Table, Self::Events, Self::Dot, Self::Svg, Self::Solution, Self::SavedGame];

    /// The ending of its files, and what they hold.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Png => ("png", "A picture"),
            Self::Gif => ("gif", "A movie that plays anywhere"),
            Self::Mp4 => ("mp4", "A movie for slides, through ffmpeg"),
            Self::WebM => ("webm", "A movie for the web, through ffmpeg"),
            Self::Svg => ("svg", "The trees or a plot, as vectors"),
            Self::Dot => ("dot", "The trees, for Graphviz"),
            Self::Table => ("csv", "A table of moves, nodes or a plot"),
            Self::Events => ("jsonl", "Every event, as JSON Lines"),
            Self::Solution => ("lurd", "A Sokoban solution, as text"),
            Self::SavedGame => ("json", "A saved game of Pommerman"),
        }
    }

    /// The format that a file's ending asks for.
    pub fn of(path: &Path) -> Option<Self> {
        let ending = path.extension()?.to_str()?.to_lowercase();
        let ending = match ending.as_str() {
            "gv" => "dot",
            "txt" => "lurd",
            "gz" if path.file_stem().map(Path::new).and_then(Self::of) == Some(Self::SavedGame) => "json",
            ending => ending,
        };
        Self::RENDERED.into_iter().chain(Self::EXPORTED).find(|format| format.describe().0 == ending)
    }

    /// The options that it has a use for.
    pub fn options(self) -> &'static [&'static str] {
        match self {
            Self::Png | Self::Svg => &[
                "side",
                "panels",
                "heatmap",
                "place_second",
                "board",
                "plot",
                "at",
                "size",
                "theme",
                "max_depth",
                "min_visits",
            ],
            Self::Gif | Self::Mp4 | Self::WebM => &[
                "side",
                "panels",
                "heatmap",
                "place_second",
                "board",
                "plot",
                "from",
                "to",
                "unit",
                "speed",
                "fps",
                "size",
                "theme",
                "max_depth",
                "min_visits",
            ],
            Self::Dot => &["side", "at", "max_depth", "min_visits"],
            Self::Table => &["side", "table", "plot", "at", "max_depth", "min_visits"],
            Self::Events | Self::Solution | Self::SavedGame => &["side"],
        }
    }
}

plyscope_core::choices! {
    /// Which sides to take.
    pub enum Sides {
        /// Every side that there is.
        Both = "both",
        /// The first.
        A = "a",
        /// The second.
        B = "b",
    }
}

plyscope_core::choices! {
    /// One plot.
    pub enum Plot {
        /// No single plot.
        None = "none",
        /// Expanded nodes by depth, or under chance the outcomes.
        Depths = "depths",
        /// The depth of each pass.
        PassDepth = "pass-depth",
        /// The values of the root's moves by pass.
        Values = "values",
        /// The error of the root's value by pass, where the true value is known.
        Error = "error",
        /// The children of a chance node by its visits, against the limit of widening.
        Growth = "growth",
        /// What best replies would gain against the strategies at the root, by pass.
        Exploitability = "exploitability",
/// The room on each board of the scenario of each move.
Room = "room",
    }
}

plyscope_core::choices! {
    /// A heatmap's layer.
    pub enum Heat {
        /// The one that the scene shows.
        Scene = "scene",
        /// No heatmap.
        None = "none",
        /// The estimate before any search.
        Estimate = "estimate",
        /// The mean return in the tree.
        Searched = "searched",
        /// The visits in the tree.
        Visits = "visits",
        /// The true value.
        Exact = "exact",
        /// The estimate less the true value.
        Error = "error",
        /// Each side's estimate less the other's.
        Difference = "difference",
    }
}

plyscope_core::choices! {
    /// Through whose eyes a world with fog is shown.
    pub enum Eyes {
        /// As in the window, or from the command line as it really is.
        Shown = "shown",
        /// As it really is.
        Real = "real",
        /// As the agent that searches sees it.
        Seen = "seen",
        /// As that agent believes it to be.
        Believed = "believed",
    }
}

plyscope_core::choices! {
    /// What a row is.
    pub enum Rows {
        /// A move played.
        Moves = "moves",
        /// A node of a tree.
        Nodes = "nodes",
    }
}

plyscope_core::choices! {
    /// The unit of time.
    pub enum Step {
        /// Each selection, expansion, valuation and backup.
        Event = "event",
        /// Each pass.
        Pass = "pass",
        /// Each finished search.
        Move = "move",
    }
}

plyscope_core::choices! {
    /// The colours.
    pub enum Theme {
        /// For screens.
        Dark = "dark",
        /// For paper and projectors.
        Light = "light",
    }
}

plyscope_core::params! {
    /// What a file holds, and how that looks.
    pub struct Options {
        /// Which of two compared sides to take.
        side: Sides = Sides::Both;
        /// Any of world, tree, chance, strategies, scenario, memory and plots, with commas. Without it, an SVG has the tree, and
        /// all else has world, tree, chance and plots.
        panels: String = String::new(), if |p| p.plot == Plot::None;
        /// What the worlds show with the player in each place.
        heatmap: Heat = Heat::Scene, if |p| p.plot == Plot::None;
        /// Where two players have places, whether the heatmap moves the second about.
        place_second: bool = false, if |p| p.plot == Plot::None;
        /// Through whose eyes a world with fog is shown.
        board: Eyes = Eyes::Shown, if |p| p.plot == Plot::None;
        /// What a row of the table is.
        table: Rows = Rows::Moves, if |p| p.plot == Plot::None;
        /// One plot alone.
        plot: Plot = Plot::None;
        /// The point to show: MOVE (once it is chosen), MOVE:PASS, MOVE:PASS:EVENT, @BOOKMARK or end. Without it, that
        /// is move 1, and a table of nodes has the finished search of every move.
        at: String = String::new();
        /// The point to start at: MOVE (as its search begins), MOVE:PASS, MOVE:PASS:EVENT or @BOOKMARK.
        from: String = "1".into();
        /// The point to stop at: MOVE (once it is played), MOVE:PASS, MOVE:PASS:EVENT, @BOOKMARK or end.
        to: String = "end".into();
        /// The unit of time.
        unit: Step = Step::Pass;
        /// Steps a second. With 0, the steps take about 15 seconds, or less if they are few.
        speed: f64 = 0.0, in 0.0..=1e9;
        /// Frames a second. A GIF can have up to 50.
        fps: u32 = 25, in 1..=120;
        /// The width and height in pixels.
        size: String = "1280x720".into();
        /// The colours.
        theme: Theme = Theme::Dark;
        /// Leaves out the nodes below this depth, unless it is 0.
        max_depth: u32 = 0, in 0..=1_000_000;
        /// Leaves out the nodes with fewer visits, and their subtrees.
        min_visits: u32 = 0, in 0..=1_000_000_000;
    }
}

pub(crate) fn wrong(cause: &str) -> Error {
    ParamError(cause.to_owned()).into()
}

impl Options {
    pub(crate) fn check(&self, format: Format) -> Result<(), Error> {
        self.panels(format)?;
        self.pixels()?;
        self.at().and(self.from()).and(self.to())?;
        if format == Format::Gif && self.fps > 50 {
            return Err(wrong("a GIF can have 50 frames a second at most"));
        }
        Ok(())
    }

    /// Whether a table has rows for every move, and not for one point.
    pub(crate) fn is_table_of_all(&self) -> bool {
        self.plot == Plot::None && (self.table == Rows::Moves || self.at.trim().is_empty())
    }

    pub(crate) fn at(&self) -> Result<Point, ParamError> {
        if self.at.trim().is_empty() { Ok(Point::Move(1)) } else { self.at.parse() }
    }

    pub(crate) fn from(&self) -> Result<Point, ParamError> {
        self.from.parse()
    }

    pub(crate) fn to(&self) -> Result<Point, ParamError> {
        self.to.parse()
    }

    /// The names of all panels.
    pub fn known_panels() -> Vec<&'static str> {
        ["world", "tree"].into_iter().chain(panels(FAMILIES).map(|panel| panel.name())).chain(["plots"]).collect()
    }

    /// The names of the panels of a picture in `format`.
    pub fn panel_names(&self, format: Format) -> Result<Vec<&'static str>, ParamError> {
        let known = Self::known_panels();
        let names = self.panels.split([',', '+', ' ']).filter(|name| !name.is_empty());
        let names = names.map(|name| find(&known, |name| name, name, "panel").copied());
        Ok(match names.collect::<Result<Vec<_>, _>>()? {
            _ if self.plot != Plot::None => vec!["plots"],
            names if !names.is_empty() => names,
            _ if format == Format::Svg => vec!["tree"],
            _ => vec!["world", "tree", "chance", "plots"],
        })
    }

    pub(crate) fn panels(&self, format: Format) -> Result<Panels, ParamError> {
        let names = self.panel_names(format)?;
        Ok(Panels {
            world: names.contains(&"world"),
            tree: names.contains(&"tree"),
            families: panels(FAMILIES).filter(|panel| names.contains(&panel.name())).collect(),
            plots: names.contains(&"plots"),
        })
    }

    pub(crate) fn is_table_of_moves(&self) -> bool {
        self.plot == Plot::None && self.table == Rows::Moves
    }

    pub(crate) fn is_plot(&self) -> bool {
        self.plot != Plot::None
    }

    pub(crate) fn pixels(&self) -> Result<(u32, u32), ParamError> {
        let side = |text: &str| text.trim().parse().ok().filter(|side| SIDE_PIXELS.contains(side));
        let size =
            self.size.split_once(['x', 'X', '×']).and_then(|(width, height)| Some((side(width)?, side(height)?)));
        let least = SIDE_PIXELS.start();
        let most = SIDE_PIXELS.end();
        size.ok_or_else(|| {
            ParamError(format!("`size` must be like 1280x720, with sides from {least} to {most}, not `{}`", self.size))
        })
    }

    /// The size in points, and the pixels to a point. A larger picture has larger text, and so looks the same on a
    /// slide. An SVG has more room instead, since it can be zoomed.
    pub(crate) fn points(&self, format: Format, (width, height): (u32, u32)) -> (Size, f64) {
        let size = Size::new(width.into(), height.into());
        let scale = if format == Format::Svg { 1.0 } else { (size.area() / (1120.0 * 630.0)).sqrt().max(0.8) };
        let scale = scale.min(size.width / 480.0).min(size.height / 300.0);
        (size / scale, scale)
    }

    /// Makes `view` show what these options ask for. A figure has no selection.
    pub(crate) fn apply_to(&self, view: &mut View) {
        view.selected = None;
        view.overlays.places_second = self.place_second;
        view.overlays.perspective = match self.board {
            Eyes::Shown => view.overlays.perspective,
            Eyes::Real => Perspective::Real,
            Eyes::Seen => Perspective::Seen,
            Eyes::Believed => Perspective::Believed,
        };
        for side in &mut view.sides {
            let Pruning { max_depth, min_visits, .. } = self.pruning();
            side.pruning.max_depth = max_depth.or(side.pruning.max_depth);
            side.pruning.min_visits = min_visits.max(side.pruning.min_visits);
        }
    }

    pub(crate) fn palette(&self) -> &'static Palette {
        if self.theme == Theme::Dark { &Palette::DARK } else { &Palette::LIGHT }
    }

    pub(crate) fn unit(&self) -> Unit {
        match self.unit {
            Step::Event => Unit::Event,
            Step::Pass => Unit::Pass,
            Step::Move => Unit::Move,
        }
    }

    pub(crate) fn pruning(&self) -> Pruning {
        Pruning {
            max_depth: (self.max_depth > 0).then_some(self.max_depth),
            min_visits: self.min_visits.into(),
            ..Pruning::default()
        }
    }
}
