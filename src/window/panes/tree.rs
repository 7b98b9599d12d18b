//! A side's tree, with pan, zoom, selection and folding.

use egui::{Button, Response, Sense, Ui, vec2};
use plyscope_debug::Errors;
use plyscope_figure::{
    Palette, Scenery, Vec2,
    tree::{Camera, Picture, Spot},
    words,
};

use crate::window::{
    bench::{Framing, Live, SideView},
    commands::{Command, TreeCommand},
    keys, paint, widgets,
};

/// The camera covers about two thirds of the way to its goal in this many seconds.
const CAMERA_SECONDS: f64 = 0.09;

pub fn show(ui: &mut Ui, live: &mut Live, side: usize, tints: bool, palette: &Palette) {
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    ui.painter().rect_filled(area, 0.0, paint::colour(palette.canvas));
    let viewport = paint::rect(area);
    let bounds =
        Scenery::bounds_among(&live.sides[side].scenery.layout, live.sides.iter().map(|side| &side.scenery.layout));
    let (selected, hovered, fit) = (
        live.selected_in(side),
        live.hovered_in(side),
        Camera::fitting_tree(live.sides[side].tree(), bounds, viewport),
    );
    let camera = steer(ui, &response, &mut live.sides[side], fit, selected);

    let view = &live.sides[side];
    let tree = view.tree();
    let (errors, scale) = (
        live.probes.errors.get(side).filter(|errors| tints && errors.failure().is_none()),
        Errors::scale(live.probes.errors.iter()),
    );
    let tint = errors.map(|errors| move |slot| scale.signed_colour(errors.of(slot), palette));
    let found = live.probes.found.get(side).filter(|_| view.lit().is_empty());
    let picture = Picture {
        tint: tint.as_ref().map(|tint| tint as _),
        tree,
        layout: view.scenery.shown_layout(),
        camera,
        viewport,
        scale: live.scales.of(side),
        palette,
        selected,
        hovered: hovered.and_then(|spot| if let Spot::Node(slot) = spot { Some(slot) } else { None }),
        lit: found.map_or(view.lit(), |found| found),
        label: &|slot| view.scenery.label(slot),
    };
    let rendered = picture.render();
    paint::drawing(&ui.painter_at(area), &rendered.drawing);

    let spot = response.hover_pos().filter(|_| !response.dragged()).and_then(|at| rendered.spot_at(paint::point(at)));
    let slot = if let Some(Spot::Node(slot) | Spot::Tail(slot, _)) = spot { Some(slot) } else { None };
    match slot {
        Some(slot) if response.double_clicked() || response.secondary_clicked() => live.sides[side].toggle_fold(slot),
        None if response.double_clicked() => live.sides[side].set_framing(Framing::Fit),
        _ if response.clicked() => live.select(side, slot),
        _ => {}
    }
    if let Some(spot) = spot {
        let error = live
            .probes
            .errors
            .get(side)
            .zip(slot)
            .map(|(errors, slot)| errors.of(slot))
            .filter(|error| tints && error.is_finite());
        let error =
            error.map_or(String::new(), |error| format!("\nIts value less the true one is {}.", words::number(error)));
        live.point_at(side, spot);
        response.on_hover_text_at_pointer(describe(live, side, spot) + &error);
    }
}

/// Applies drags and zooms, and moves the camera towards its goal.
fn steer(ui: &Ui, response: &Response, view: &mut SideView, fit: Camera, selected: Option<usize>) -> Camera {
    let viewport = paint::rect(response.rect);
    // A pass that is over has backed up to the root, but what it did is at its far end.
    let pass = &view.tree().pass;
    let at_work =
        pass.path.last().copied().filter(|_| pass.is_over && view.tree().chosen.is_none()).unwrap_or(pass.focus);
    // The layout of a large tree may lack its newest nodes.
    let mut ancestors =
        std::iter::successors(Some(selected.unwrap_or(at_work)), |&slot| view.tree().nodes().get(slot)?.parent());
    let focus = ancestors.find_map(|slot| view.scenery.layout.position(slot)).unwrap_or_default();
    let mut goal = match (view.framing, view.goal) {
        (Framing::Follow, Some(goal)) => goal.keeping_in_view(focus, viewport),
        (Framing::Follow, None) => Camera::reading(focus, viewport),
        (Framing::Free, Some(goal)) => goal,
        _ => fit,
    };
    let mut camera = view.camera.unwrap_or(goal);
    let wheel = f64::from(widgets::wheel_zoom(ui));
    let by_wheel = response.hover_pos().filter(|_| wheel != 1.0).map(|at| (wheel, paint::point(at)));
    let by_key = view.pending_zoom.take().map(|factor| {
        let at = goal.project(focus, viewport);
        (factor, if viewport.contains(at) { at } else { viewport.center() })
    });
    if let Some((factor, pivot)) = by_wheel.or(by_key) {
        goal = goal.zoomed(factor, pivot, viewport, &fit);
        camera = if by_wheel.is_some() { goal } else { camera };
        view.framing = if view.framing == Framing::Follow { Framing::Follow } else { Framing::Free };
    }
    if response.dragged() {
        let drag = response.drag_delta();
        camera = camera.panned(Vec2::new(drag.x.into(), drag.y.into()));
        (goal, view.framing) = (camera, Framing::Free);
    }
    let elapsed = f64::from(ui.input(|input| input.stable_dt));
    camera = camera.towards(goal, 1.0 - (-elapsed / CAMERA_SECONDS).exp());
    if camera.is_near(&goal, viewport) {
        camera = goal;
    } else {
        ui.ctx().request_repaint();
    }
    (view.goal, view.camera) = (Some(goal), Some(camera));
    camera
}

pub fn framing_buttons(ui: &mut Ui, view: &mut SideView) {
    ui.spacing_mut().item_spacing.x = 3.0;
    ui.spacing_mut().button_padding = vec2(7.0, 2.0);
    for (framing, name, command) in
        [(Framing::Follow, "Follow", TreeCommand::Follow), (Framing::Fit, "Fit", TreeCommand::Fit)]
    {
        let button = Button::new(egui::RichText::new(name).small()).selected(view.framing == framing);
        if ui.add(button).on_hover_text(keys::hint(Command::Tree(command))).clicked() {
            view.set_framing(framing);
        }
    }
}

fn describe(live: &Live, side: usize, spot: Spot) -> String {
    let view = &live.sides[side];
    let slot = match spot {
        Spot::Node(slot) => slot,
        Spot::Tail(leaf, board) => {
            let room = view.tree().tail(leaf).and_then(|room| room.get(board)).copied().unwrap_or(0);
            return format!("Board {} of the scenario\nRoom in {}", board + 1, words::counted(room, "place"));
        }
        Spot::Rollout(_, step) => return format!("Move {} of a rollout, outside the tree", step + 1),
    };
    let (narrator, value) = (live.narrator(side), words::number(view.scenery.layout.value(slot)));
    let facts = match view.tree().scenarios {
        Some(_) => format!("Value {}", words::precise(view.scenery.layout.value(slot))),
        None => {
            let what = if view.tree().is_learned() { "Rewards seen" } else { "Return from root" };
            format!("{what} {value} · {}", words::counted(view.tree().stat(slot).visits, "visit"))
        }
    };
    let fold = view.is_folded(slot).then(|| {
        format!(
            "Folded, with {} below",
            words::counted(view.scenery.layout.subtree_size(slot).saturating_sub(1), "node")
        )
    });
    [
        Some(narrator.name(slot)),
        Some(view.scenery.brief(slot)).filter(|brief| !brief.is_empty()),
        Some(facts),
        narrator.remark(slot),
        fold,
    ]
    .into_iter()
    .flatten()
    .collect::<Vec<_>>()
    .join("\n")
}
