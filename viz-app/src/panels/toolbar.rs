//! The bar at the top.

use egui::{Align, Button, Label, Layout, RichText, Ui};

use crate::controls::Control;
use crate::theme::Palette;

/// What the bar tells of the window.
pub(crate) struct Bar<'a> {
    pub(crate) title: String,
    /// Whether a scenario's map is shown, and whether that is the editor's.
    pub(crate) has_map: bool,
    pub(crate) is_editing: bool,
    pub(crate) is_recording: bool,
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
    ui.horizontal(|ui| {
        let files = [(Control::Gallery, "Gallery"), (Control::Open, "Open"), (Control::New, "New")];
        for (control, name) in files.into_iter().chain(bar.has_study.then_some((Control::Study, "Study"))) {
            button(ui, control, Button::new(name));
        }
        ui.add_enabled_ui(bar.has_map, |ui| {
            let (other, last) =
                if bar.is_editing { ("Run", (Control::SaveAs, "Save as")) } else { ("Edit", (Control::Gif, "GIF")) };
            for (control, name) in [(Control::Edit, other), (Control::Save, "Save"), last] {
                button(ui, control, Button::new(name));
            }
        });
        button(ui, Control::Picture, Button::new("PNG"));
        ui.separator();
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let theme = if ui.visuals().dark_mode { "Light" } else { "Dark" };
            for (control, name) in [
                (Control::Help, "Keys"),
                (Control::Theme, theme),
                (Control::LargerText, "A+"),
                (Control::SmallerText, "A−"),
            ] {
                button(ui, control, Button::new(name));
            }
            // A narrow window has only their keys.
            if !bar.switches.is_empty() && ui.available_width() > 330.0 {
                ui.separator();
                bar.switches
                    .iter()
                    .rev()
                    .for_each(|&(control, name, is_on)| button(ui, control, Button::new(name).selected(is_on)));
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
    });
    clicked
}
