//! Every control, with its key and its line of help. Buttons, keys and the help window all come from here.

use egui::{Context, Key, KeyboardShortcut, Modifiers, Response, Ui, Vec2};
use wireless::Time;

use crate::map::LAYERS;
use crate::scene::{Scene, Selection, Tab, Viewpoint, extent};
use crate::session::Goal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Control {
    Play,
    NextFrame,
    StepBack,
    NextCollision,
    Faster,
    Slower,
    SkipIdle,
    Start,
    Latest,
    Back,
    Forward,
    Fit,
    ZoomIn,
    ZoomOut,
    Pan(i8, i8),
    Turn(i8, i8),
    Dimensions,
    Follow,
    Sidebar,
    MapAlone,
    Study,
    Timeline,
    TimelineIn,
    TimelineOut,
    Show(Tab),
    Deselect,
    Switch,
    NewFlow,
    SendOne,
    LessonForward,
    LessonBack,
    New,
    Edit,
    Undo,
    Redo,
    Delete,
    SaveAs,
    Lane,
    Gallery,
    Open,
    Save,
    Picture,
    Gif,
    Pcap,
    Link,
    Theme,
    LargerText,
    SmallerText,
    Help,
}

const fn plain(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn shift(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::SHIFT, key)
}

const fn command(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

type Entry = (Control, KeyboardShortcut, &'static str);

/// By topic.
pub(crate) const CONTROLS: [(&str, &[Entry]); 7] = [
    (
        "Time",
        &[
            (Control::Play, plain(Key::Space), "Play or pause"),
            (Control::NextFrame, plain(Key::ArrowRight), "Next frame (of the selected node)"),
            (Control::StepBack, plain(Key::ArrowLeft), "Back one frame"),
            (Control::NextCollision, plain(Key::C), "Next collision"),
            (Control::Faster, plain(Key::ArrowUp), "Faster"),
            (Control::Slower, plain(Key::ArrowDown), "Slower"),
            (Control::SkipIdle, plain(Key::I), "Skip idle air in slow motion"),
            (Control::Start, plain(Key::Home), "Back to the start"),
            (Control::Latest, plain(Key::End), "On to the latest time run"),
            (Control::Back, plain(Key::PageUp), "Back a twentieth of the run"),
            (Control::Forward, plain(Key::PageDown), "On a twentieth of the run"),
        ],
    ),
    (
        "Lessons",
        &[
            (Control::LessonForward, plain(Key::K), "On with the lesson"),
            (Control::LessonBack, plain(Key::J), "Back one step"),
        ],
    ),
    (
        "The editor",
        &[
            (Control::Edit, plain(Key::U), "Edit the scenario, or run it"),
            (Control::New, command(Key::N), "Start from an empty map"),
            (Control::Undo, command(Key::Z), "Undo"),
            (Control::Redo, command(Key::Y), "Redo"),
            (Control::Delete, plain(Key::Delete), "Delete what is selected"),
        ],
    ),
    (
        "The map",
        &[
            (Control::Dimensions, plain(Key::Y), "Two or three dimensions"),
            (Control::Follow, shift(Key::F), "Follow what is selected, or stop"),
            (Control::Fit, plain(Key::F), "Fit the map"),
            (Control::ZoomIn, plain(Key::Equals), "Zoom the map in"),
            (Control::ZoomOut, plain(Key::Minus), "Zoom the map out"),
            (Control::Pan(1, 0), shift(Key::ArrowLeft), "Look left"),
            (Control::Pan(-1, 0), shift(Key::ArrowRight), "Look right"),
            (Control::Pan(0, 1), shift(Key::ArrowUp), "Look up"),
            (Control::Pan(0, -1), shift(Key::ArrowDown), "Look down"),
            (Control::Turn(1, 0), command(Key::ArrowLeft), "Orbit to the left"),
            (Control::Turn(-1, 0), command(Key::ArrowRight), "Orbit to the right"),
            (Control::Turn(0, 1), command(Key::ArrowUp), "Look from higher up"),
            (Control::Turn(0, -1), command(Key::ArrowDown), "Look from lower down"),
        ],
    ),
    (
        "Panels",
        &[
            (Control::MapAlone, plain(Key::M), "The map alone, to present it"),
            (Control::Sidebar, plain(Key::A), "Show or hide the side panel"),
            (Control::Timeline, plain(Key::T), "Show or hide the timeline"),
            (Control::TimelineIn, plain(Key::Z), "Zoom the timeline in"),
            (Control::TimelineOut, plain(Key::X), "Zoom the timeline out"),
            (Control::Show(Tab::Inspector), plain(Key::Q), "The inspector"),
            (Control::Show(Tab::Plots), plain(Key::W), "The plots"),
            (Control::Show(Tab::Layers), plain(Key::E), "The layers; 0 to 9 switch them"),
            (Control::Show(Tab::Settings), plain(Key::R), "The settings"),
        ],
    ),
    (
        "The selected node",
        &[
            (Control::Switch, plain(Key::O), "Switch its radio off or on"),
            (Control::NewFlow, plain(Key::N), "Start a flow from it"),
            (Control::SendOne, plain(Key::S), "Send packets by hand, or stop"),
            (Control::Lane, plain(Key::L), "Keep or drop its timeline lane"),
            (Control::Deselect, plain(Key::Escape), "Select nothing"),
        ],
    ),
    (
        "Files and looks",
        &[
            (Control::Gallery, plain(Key::B), "The built-in scenarios"),
            (Control::Study, shift(Key::B), "Back to the open study"),
            (Control::Open, command(Key::O), "Open a scenario, trace or sweep"),
            (Control::Save, command(Key::S), "Save it, with what you did"),
            (
                Control::SaveAs,
                KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::S),
                "Save it under another name",
            ),
            (Control::Picture, plain(Key::P), "Save the window as a PNG"),
            (Control::Gif, plain(Key::G), "Record a GIF"),
            (Control::Pcap, shift(Key::P), "Save the frames so far, for Wireshark"),
            (Control::Link, shift(Key::L), "Copy a link to this"),
            (Control::Theme, plain(Key::D), "Dark or light"),
            (Control::LargerText, plain(Key::Period), "Larger text, for a projector"),
            (Control::SmallerText, plain(Key::Comma), "Smaller text"),
            (Control::Help, plain(Key::H), "These keys"),
        ],
    ),
];

fn entries() -> impl Iterator<Item = &'static Entry> {
    CONTROLS.iter().flat_map(|(_, entries)| *entries)
}

/// The controls whose keys were pressed, in order. Layers' keys act at once.
pub(crate) fn pressed(context: &Context, mut scene: Option<&mut Scene>) -> Vec<Control> {
    let mut controls = Vec::new();
    let is_typing = context.text_edit_focused();
    context.input_mut(|input| {
        input.events.retain(|event| {
            let &egui::Event::Key { key, pressed: true, modifiers, .. } = event else { return true };
            if is_typing && !(modifiers.command && key == Key::S) {
                return true;
            }
            let (key, modifiers) =
                if key == Key::Plus && !modifiers.command { (Key::Equals, Modifiers::NONE) } else { (key, modifiers) };
            if let (Some((layer, ..)), Some(scene)) = (LAYERS.iter().find(|layer| layer.1 == key), &mut scene) {
                scene.map.toggle(*layer);
            }
            let found =
                entries().find(|(_, keys, _)| keys.logical_key == key && modifiers.matches_exact(keys.modifiers));
            controls.extend(found.map(|(control, ..)| *control));
            found.is_none()
        });
    });
    if !controls.is_empty() {
        // The arrow keys would otherwise also move egui's focus from widget to widget.
        context.memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
    }
    controls
}

impl Control {
    pub(crate) fn button(self, ui: &mut Ui, text: &str) -> Response {
        self.explain(ui.button(text))
    }

    /// Adds the help and the key as a tooltip.
    pub(crate) fn explain(self, response: Response) -> Response {
        match entries().find(|(control, ..)| *control == self) {
            Some((_, keys, help)) => {
                response.on_hover_ui(|ui| _ = ui.label(format!("{help}  [{}]", ui.ctx().format_shortcut(keys))))
            }
            None => response,
        }
    }

    /// Those that concern the whole window do nothing here.
    pub(crate) fn apply_to_scene(self, scene: &mut Scene) {
        let session = &mut scene.session;
        let leap = Time::from_nanos(session.simulation().end().as_nanos() / 20);
        match (self, scene.focus) {
            (Self::Play, _) => session.toggle_play(),
            (Self::NextFrame, node) => session.search(Goal::Frame(node)),
            (Self::NextCollision, node) => session.search(Goal::Collision(node)),
            (Self::StepBack, node) => {
                if let Some(air) = session.step_back(node) {
                    scene.selection = Selection::Frame(air);
                }
            }
            (Self::Faster, _) => session.playback.change_speed(1),
            (Self::Slower, _) => session.playback.change_speed(-1),
            (Self::SkipIdle, _) => session.playback.skips_idle ^= true,
            (Self::Start, _) => session.seek(Time::ZERO),
            (Self::Latest, _) => session.seek(session.frontier),
            (Self::Back, _) => session.seek(session.now() - leap),
            (Self::Forward, _) => session.seek(session.now() + leap),
            (Self::Fit, _) => scene.map.view.fit(extent(session.simulation())),
            (Self::Follow, _) => scene.follow(),
            (Self::Timeline, _) => scene.timeline.is_open ^= true,
            (Self::TimelineIn, _) => scene.timeline.zoom(2.0),
            (Self::TimelineOut, _) => scene.timeline.zoom(0.5),
            (Self::Show(tab), _) => scene.tab = tab,
            (Self::Deselect, _) if session.is_hurrying() => scene.halt(),
            (Self::Deselect, _) if scene.new_flow_from.is_some() => scene.new_flow_from = None,
            (Self::Deselect, _) => {
                scene.sends_by_hand = false;
                scene.select(Selection::Nothing);
            }
            (Self::Switch, Some(node)) => scene.toggle_radio(node),
            (Self::NewFlow, Some(node)) => (scene.sends_by_hand, scene.new_flow_from) = (false, Some(node)),
            (Self::SendOne, node) => {
                scene.sends_by_hand = !scene.sends_by_hand || (node.is_some() && scene.new_flow_from.is_none());
                scene.new_flow_from = node.filter(|_| scene.sends_by_hand);
            }
            (Self::LessonForward, _) => scene.lesson_forward(),
            (Self::LessonBack, _) => scene.lesson_back(),
            (Self::Lane, Some(node)) => scene.timeline.toggle_lane(node),
            (Self::Switch | Self::NewFlow | Self::Lane, None) => {
                session.refusal = Some("Select a node first.".to_owned())
            }
            _ => self.apply_to_view(&mut scene.map.view),
        }
    }

    pub(crate) fn apply_to_view(self, view: &mut Viewpoint) {
        match self {
            Self::ZoomIn => view.zoom(1.4, None),
            Self::ZoomOut => view.zoom(1.0 / 1.4, None),
            Self::Pan(x, y) => view.pan(Vec2::new(x.into(), y.into()) * 80.0),
            Self::Turn(x, y) => view.turn(Vec2::new(x.into(), y.into()) * 0.15),
            _ => {}
        }
    }
}
