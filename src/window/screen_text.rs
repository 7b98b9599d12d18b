//! With `PLYSCOPE_SCREEN_TEXT=FILE`, each frame writes the text on screen to FILE as JSON, for tests and scripts.

use std::{path::PathBuf, time::Duration};

use bevy::prelude::{App, IntoScheduleConfigs, Result, run_once};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use cpu_time::ThreadTime;
use egui::{Context, FullOutput, RawInput, Rect, Shape};
use serde_json::{Value as Json, json};

use super::Frame;

pub fn plugin(app: &mut App) {
    let Some(path) = std::env::var_os("PLYSCOPE_SCREEN_TEXT").map(PathBuf::from) else { return };
    let install = move |mut contexts: EguiContexts| -> Result {
        contexts.ctx_mut()?.add_plugin(ScreenText { path: path.clone(), started: Duration::ZERO });
        Ok(())
    };
    app.add_systems(EguiPrimaryContextPass, install.run_if(run_once).in_set(Frame::Prepare));
}

struct ScreenText {
    path: PathBuf,
    /// By the thread's own clock, since a software renderer takes turns with it.
    started: Duration,
}

impl egui::Plugin for ScreenText {
    fn debug_name(&self) -> &'static str {
        "screen text"
    }

    fn input_hook(&mut self, _: &Context, _: &mut RawInput) {
        self.started = ThreadTime::now().as_duration();
    }

    fn output_hook(&mut self, ctx: &Context, output: &mut FullOutput) {
        let work = ThreadTime::now().as_duration().saturating_sub(self.started);
        let mut texts = Vec::new();
        for clipped in &output.shapes {
            collect(&clipped.shape, clipped.clip_rect, output.pixels_per_point, &mut texts);
        }
        // The real meshes are made after this hook, so a copy is timed.
        let shapes = output.shapes.clone();
        let started = ThreadTime::now();
        drop(ctx.tessellate(shapes, output.pixels_per_point));
        let work_ms = (work + started.elapsed()).as_secs_f64() * 1e3;
        let frame = json!({ "frame": ctx.cumulative_frame_nr(), "work_ms": work_ms, "shapes": output.shapes.len(), "texts": texts });
        // A reader must never see half a frame. A file that cannot be written must not stop the window.
        let draft = self.path.with_extension("draft");
        _ = std::fs::write(&draft, frame.to_string()).and_then(|()| std::fs::rename(&draft, &self.path));
    }
}

fn collect(shape: &Shape, clip: Rect, pixels_per_point: f32, texts: &mut Vec<Json>) {
    match shape {
        Shape::Vec(shapes) => shapes.iter().for_each(|shape| collect(shape, clip, pixels_per_point, texts)),
        Shape::Text(text) if clip.intersects(text.visual_bounding_rect()) => {
            let rect = text.visual_bounding_rect();
            let centre = rect.center() * pixels_per_point;
            let is_cut = text.galley.elided || !clip.expand(1.0).x_range().contains(rect.max.x);
            texts.push(json!({ "text": text.galley.text(), "x": centre.x, "y": centre.y, "cut": is_cut }));
        }
        _ => {}
    }
}
