//! The bar at the top.

use egui::{Align, Button, Label, Layout, RichText, Ui};

use crate::controls::Control;
use crate::theme::Palette;

/// A window with less room than this beside the first buttons has a second row, since a tablet has no keys.
const ROOM_IN_ONE_ROW: f32 = 640.0;

/// What the bar tells of the window.
pub(crate) struct Bar<'a> {
    pub(crate) title: String,
    /// Whether a scenario's map is shown, and whether that is the editor's.
    pub(crate) has_map: bool,
    pub(crate) is_editing: bool,
    pub(crate) is_recording: bool,
    pub(crate) is_embedded: bool,
    /// Whether there is a study to go back to.
    pub(crate) has_study: bool,
    /// The controls that switch something, with their names and whether it is on.
    pub(crate) switches: Vec<(Control, &'static str, bool)>,
    /// A line of news, and whether it is bad.
    pub(crate) news: Option<(&'a str, bool)>,
}

/// Gives the control that was clicked.
pub(crate) fn show(ui: &mut Ui, bar: &Bar) -> Option<Control> {
    let mut clicked = None;
    let mut button = |ui: &mut Ui, control: Control, button: Button| {
        if control.explain(ui.add(button)).clicked() {
            clicked = Some(control);
        }
    };
    let first_row = ui.horizontal_wrapped(|ui| {
        let others = [(Control::Gallery, "Gallery"), (Control::Open, "Open"), (Control::New, "New")];
        let others =
            others.into_iter().filter(|_| !bar.is_embedded).chain(bar.has_study.then_some((Control::Study, "Study")));
        others.for_each(|(control, name)| button(ui, control, Button::new(name)));
        let own: &[_] = match (bar.has_map, bar.is_editing) {
            (false, _) => &[],
            (_, true) => &[
                (Control::Edit, "Run"),
                (Control::Save, "Save"),
                (Control::SaveAs, "Save as"),
                (Control::Link, "Link"),
            ],
            _ => &[
                (Control::Edit, "Edit"),
                (Control::Save, "Save"),
                (Control::Link, "Link"),
                (Control::Pcap, "pcap"),
                (Control::Gif, "GIF"),
            ],
        };
        own.iter()
            .chain(&[(Control::Picture, "PNG")])
            .for_each(|&(control, name)| button(ui, control, Button::new(name)));
        let room = ui.available_size_before_wrap();
        let has_room = room.x >= if bar.has_map { ROOM_IN_ONE_ROW } else { ROOM_IN_ONE_ROW / 2.0 };
        if has_room {
            ui.separator();
            looks(ui, bar, &mut button);
        }
        has_room
    });
    if !first_row.inner {
        ui.horizontal(|ui| looks(ui, bar, &mut button));
    }
    clicked
}

/// The switches at the right, and the title in the room that they leave.
fn looks(ui: &mut Ui, bar: &Bar, button: &mut impl FnMut(&mut Ui, Control, Button)) {
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let theme = if ui.visuals().dark_mode { "Light" } else { "Dark" };
        let sizes = [(Control::LargerText, "A+"), (Control::SmallerText, "A−")];
        let all = [(Control::Help, "Keys"), (Control::Theme, theme)].into_iter().chain(sizes);
        all.for_each(|(control, name)| button(ui, control, Button::new(name)));
        // A very narrow window has only their keys.
        if !bar.switches.is_empty() && ui.available_width() > 330.0 {
            ui.separator();
            let switches = bar.switches.iter().rev();
            switches.for_each(|&(control, name, is_on)| button(ui, control, Button::new(name).selected(is_on)));
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            if bar.is_recording {
                button(ui, Control::Deselect, Button::new("Stop"));
            }
            let palette = Palette::of(ui);
            let text = match bar.news {
                Some((news, is_bad)) => {
                    RichText::new(news).color(if is_bad { palette.collision } else { palette.receiving })
                }
                None => RichText::new(&bar.title).size(16.0).strong(),
            };
            ui.add(Label::new(text).truncate());
        });
    });
}
