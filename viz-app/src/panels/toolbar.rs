//! The bar at the top.

use egui::{Align, Label, Layout, RichText, Ui};

use crate::controls::Control;
use crate::theme::Palette;

/// `status` is a line of news, and whether it is bad. Gives the control that was clicked.
pub(crate) fn show(
    ui: &mut Ui,
    title: Option<&str>,
    is_editing: bool,
    status: Option<(&str, bool)>,
) -> Option<Control> {
    let mut clicked = None;
    let mut button = |ui: &mut Ui, control: Control, text: &str| {
        if control.button(ui, text).clicked() {
            clicked = Some(control);
        }
    };
    ui.horizontal(|ui| {
        button(ui, Control::Gallery, "Gallery");
        button(ui, Control::Open, "Open");
        button(ui, Control::New, "New");
        ui.add_enabled_ui(title.is_some(), |ui| {
            button(ui, Control::Edit, if is_editing { "Run" } else { "Edit" });
            button(ui, Control::Save, "Save");
            button(
                ui,
                if is_editing { Control::SaveAs } else { Control::Gif },
                if is_editing { "Save as" } else { "GIF" },
            );
            button(ui, Control::Picture, "PNG");
        });
        ui.separator();
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            button(ui, Control::Help, "Keys");
            button(ui, Control::Theme, if ui.visuals().dark_mode { "Light" } else { "Dark" });
            button(ui, Control::LargerText, "A+");
            button(ui, Control::SmallerText, "A−");
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                let palette = Palette::of(ui);
                let text = match status {
                    Some((news, is_bad)) => {
                        RichText::new(news).color(if is_bad { palette.collision } else { palette.receiving })
                    }
                    None => RichText::new(title.unwrap_or_default()).size(16.0).strong(),
                };
                ui.add(Label::new(text).truncate());
            });
        });
    });
    clicked
}
