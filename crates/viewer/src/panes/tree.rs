//! A side's tree, with pan, zoom, selection and folding.

use egui::{Response, Sense, Ui};
use plyscope_core::format;
use plyscope_draw::{
    Subject, Vec2, ViewModel,
    tree::{Camera, Picture, Spot},
    view::{ColourBy, Framing, TreeForm},
};

use crate::{Command, UiContext, paint, widgets};

/// The camera covers about two thirds of the way to its goal in this many seconds.
const CAMERA_SECONDS: f64 = 0.09;

pub(super) fn show(ui: &mut Ui, cx: &UiContext<'_>, subject: Subject<'_>) {
    let Subject { index: side, model, .. } = subject;
    let palette = cx.palette;
    let probes = &cx.viewer.probes;
    let (area, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());

    let viewport = paint::rect(area);
    let bounds = ViewModel::bounds_among(&model.layout, cx.subjects.iter().map(|subject| &subject.model.layout));
    let fit = Camera::fitting_tree(subject.tree(), bounds, viewport);
    let is_icicle = cx.view.sides[side].form == TreeForm::Icicle;
    let camera = if is_icicle { fit } else { steer(ui, &response, cx, subject, fit) };

    let errors =
        probes.errors.get(side).filter(|errors| cx.view.colour_by == ColourBy::Error && errors.failure().is_none());
    let error_scale = probes.error_scale();
    let tint = errors.map(|errors| move |slot| error_scale.signed_colour(errors.of(slot), palette));
    let at_place = cx.pointed_place(side).map(|place| model.nodes_at(place)).filter(|slots| !slots.is_empty());
    let picture = Picture {
        tint: tint.as_ref().map(|tint| tint as _),
        tree: subject.tree(),
        layout: model.shown_layout(),
        camera,
        viewport,
        scale: cx.viewer.scales.of(side),
        palette,
        selected: cx.selected_in(side),
        hovered: cx.viewer.hovered_in(side).and_then(Spot::node),
        lit: at_place.as_deref().or(probes.found.get(side)).map_or(&[], Vec::as_slice),
        label: &|slot| model.label(slot),
        caption: &|slot| subject.node_label(slot),
    };
    let rendered = if is_icicle { picture.render_icicle(model.pruning()) } else { picture.render() };
    paint::drawing(&ui.painter_at(area), &rendered.drawing);

    let spot = response.hover_pos().filter(|_| !response.dragged()).and_then(|at| rendered.spot_at(paint::point(at)));
    let slot = spot.and_then(Spot::slot);
    match slot {
        Some(slot) if is_icicle && response.double_clicked() => super::tree_bar::focus(cx, subject, slot),
        Some(slot) if response.double_clicked() || response.secondary_clicked() => {
            cx.send(Command::Fold(side, subject.tree().nodes()[slot].id))
        }
        None if response.double_clicked() => cx.send(Command::SetCamera(side, Framing::Fit, None)),
        _ if response.clicked() => cx.select(side, slot),
        _ => {}
    }
    if let Some(spot) = spot {
        let mut text = describe(subject, spot);
        if let Some(error) = errors.zip(slot).map(|(errors, slot)| errors.of(slot)).filter(|error| error.is_finite()) {
            text += &format!("\nIts value less the true one is {}.", format::number(error));
        }
        cx.point_at(side, spot);
        response.on_hover_text_at_pointer(text);
    }
}

/// Applies drags and zooms, and moves the camera towards its goal.
fn steer(ui: &Ui, response: &Response, cx: &UiContext<'_>, subject: Subject<'_>, fit: Camera) -> Camera {
    let shown = &cx.view.sides[subject.index];
    let motion = &cx.viewer.motions[subject.index];
    let mut framing = shown.framing;
    let viewport = paint::rect(response.rect);
    // A pass that is over has backed up to the root, but what it did is at its far end.
    let pass = &subject.tree().pass;
    let at_work =
        pass.path.last().copied().filter(|_| pass.is_over && subject.tree().chosen.is_none()).unwrap_or(pass.focus);
    // The layout of a large tree may lack its newest nodes.
    let mut ancestors = std::iter::successors(Some(cx.selected_in(subject.index).unwrap_or(at_work)), |&slot| {
        subject.tree().nodes().get(slot)?.parent()
    });
    let focus = ancestors.find_map(|slot| subject.model.layout.position(slot)).unwrap_or_default();
    let mut goal = match (framing, shown.camera) {
        (Framing::Follow, Some(goal)) => goal.keeping_in_view(focus, viewport),
        (Framing::Follow, None) => Camera::reading(focus, viewport),
        (Framing::Free, Some(goal)) => goal,
        _ => fit,
    };
    let mut camera = motion.camera.get().unwrap_or(goal);
    let wheel = f64::from(widgets::wheel_zoom(ui));
    let by_wheel = response.hover_pos().filter(|_| wheel != 1.0).map(|at| (wheel, paint::point(at)));
    let by_key = motion.zoom.take().map(|factor| {
        let at = goal.project(focus, viewport);
        (factor, if viewport.contains(at) { at } else { viewport.center() })
    });
    if let Some((factor, pivot)) = by_wheel.or(by_key) {
        goal = goal.zoomed(factor, pivot, viewport, &fit);
        camera = if by_wheel.is_some() { goal } else { camera };
        framing = if framing == Framing::Follow { Framing::Follow } else { Framing::Free };
    }
    if response.dragged() {
        let drag = response.drag_delta();
        camera = camera.panned(Vec2::new(drag.x.into(), drag.y.into()));
        goal = camera;
        framing = Framing::Free;
    }
    let elapsed = f64::from(ui.input(|input| input.stable_dt));
    camera = camera.towards(goal, 1.0 - (-elapsed / CAMERA_SECONDS).exp());
    if camera.is_near(&goal, viewport) {
        camera = goal;
    } else {
        ui.ctx().request_repaint();
    }
    if framing != Framing::Fit
        && (framing != shown.framing || shown.camera.is_none_or(|kept| !kept.is_near(&goal, viewport)))
    {
        cx.send(Command::SetCamera(subject.index, framing, Some(goal)));
    }
    motion.camera.set(Some(camera));
    camera
}

fn describe(subject: Subject<'_>, spot: Spot) -> String {
    let slot = match spot {
        Spot::Node(slot) => slot,
        Spot::Tail(leaf, board) => {
            let room = subject.tree().tail(leaf).and_then(|room| room.get(board)).copied().unwrap_or(0);
            return format!("Board {} of the scenario\nRoom in {}", board + 1, format::counted(room, "place"));
        }
        Spot::Rollout(_, step) => return format!("Move {} of a rollout, outside the tree", step + 1),
    };
    let narrator = subject.narrator();
    let value = format::number(subject.model.layout.value(slot));
    let facts = if subject.tree().is_minimax() {
        format!("Value {}", format::precise(subject.model.layout.value(slot)))
    } else {
        let what = if !subject.tree().has_values() { "Rewards seen" } else { "Return from root" };
        format!("{what} {value} · {}", format::counted(subject.tree().stat(slot).visits, "visit"))
    };
    let fold = subject.model.pruning().folded.contains(&subject.tree().nodes()[slot].id).then(|| {
        format!(
            "Folded, with {} below",
            format::counted(subject.model.layout.subtree_size(slot).saturating_sub(1), "node")
        )
    });
    [
        Some(narrator.name(slot)),
        Some(subject.model.brief(slot)).filter(|brief| !brief.is_empty()),
        Some(facts),
        narrator.remark(slot),
        fold,
    ]
    .into_iter()
    .flatten()
    .collect::<Vec<_>>()
    .join("\n")
}
