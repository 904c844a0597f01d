//! Colours and text styles, for the dark and the light theme.

use std::sync::LazyLock;

use egui::{
    Color32, Context, FontData, FontDefinitions, FontFamily, FontId, Panel, TextStyle, Theme, Ui, Visuals, vec2,
};
use serde_json::Value;
use wireless::FlowId;
use wireless::inspect::RadioState;

use crate::session::recording::Class;

pub(crate) struct Palette {
    pub(crate) canvas: Color32,
    pub(crate) panel: Color32,
    /// Of the 3-D view.
    pub(crate) ground: Color32,
    pub(crate) road: Color32,
    pub(crate) text: Color32,
    pub(crate) weak: Color32,
    /// For grids and other lines that should hardly be noticed.
    pub(crate) faint: Color32,
    pub(crate) wall: Color32,
    pub(crate) idle: Color32,
    pub(crate) sensing: Color32,
    pub(crate) receiving: Color32,
    pub(crate) transmitting: Color32,
    pub(crate) collision: Color32,
    pub(crate) nav: Color32,
    pub(crate) rts: Color32,
    pub(crate) cts: Color32,
    pub(crate) ack: Color32,
    pub(crate) routing: Color32,
    flows: [Color32; 6],
    pub(crate) is_dark: bool,
}

const fn rgb(code: u32) -> Color32 {
    Color32::from_rgb((code >> 16) as u8, (code >> 8) as u8, code as u8)
}

static DARK: LazyLock<Palette> = LazyLock::new(|| Palette::read(airhop_assets::DARK_THEME, true));
static LIGHT: LazyLock<Palette> = LazyLock::new(|| Palette::read(airhop_assets::LIGHT_THEME, false));

impl Palette {
    /// For text on a frame's own colour.
    pub(crate) const INK: Color32 = rgb(0x0f141b);

    fn read(text: &str, is_dark: bool) -> Self {
        let theme: Value = serde_json::from_str(text).expect("tests draw both themes");
        let colour = |hex: &Value| hex.as_str().and_then(|hex| Color32::from_hex(hex).ok()).expect("it is a colour");
        Self {
            canvas: colour(&theme["canvas"]),
            panel: colour(&theme["panel"]),
            ground: colour(&theme["ground"]),
            road: colour(&theme["road"]),
            text: colour(&theme["text"]),
            weak: colour(&theme["weak"]),
            faint: colour(&theme["faint"]),
            wall: colour(&theme["wall"]),
            idle: colour(&theme["idle"]),
            sensing: colour(&theme["sensing"]),
            receiving: colour(&theme["receiving"]),
            transmitting: colour(&theme["transmitting"]),
            collision: colour(&theme["collision"]),
            nav: colour(&theme["nav"]),
            rts: colour(&theme["rts"]),
            cts: colour(&theme["cts"]),
            ack: colour(&theme["ack"]),
            routing: colour(&theme["routing"]),
            flows: std::array::from_fn(|index| colour(&theme["flows"][index])),
            is_dark,
        }
    }

    pub(crate) fn of(ui: &Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    pub(crate) fn state(&self, state: RadioState) -> Color32 {
        match state {
            RadioState::Idle => self.idle,
            RadioState::Sensing => self.sensing,
            RadioState::Receiving => self.receiving,
            RadioState::Transmitting => self.transmitting,
            RadioState::Collision => self.collision,
            _ => self.weak,
        }
    }

    pub(crate) fn class(&self, class: Class) -> Color32 {
        match class {
            Class::Rts => self.rts,
            Class::Cts => self.cts,
            Class::Data => self.transmitting,
            Class::Ack => self.ack,
            Class::Routing => self.routing,
            Class::Noise => self.collision,
        }
    }

    /// Of one of the runs side by side.
    pub(crate) fn side(&self, side: usize) -> Color32 {
        self.flows[side % self.flows.len()]
    }

    pub(crate) fn flow(&self, flow: FlowId) -> Color32 {
        self.flows[flow.index() % self.flows.len()]
    }
}

pub(crate) trait Fade {
    /// The colour made translucent, with `strength` from 0 to 1.
    fn faded(self, palette: &Palette, strength: f32) -> Color32;
}

impl Fade for Color32 {
    fn faded(self, palette: &Palette, strength: f32) -> Color32 {
        if palette.is_dark {
            return self.gamma_multiply(strength);
        }
        // Bevy blends in linear light, where egui's own fading turns every colour grey on white.
        let opacity = (strength * 1.4).min(1.0);
        let [red, green, blue, _] =
            self.to_array().map(|channel| (f32::from(channel) * opacity.powf(1.0 / 2.2)).round() as u8);
        Color32::from_rgba_premultiplied(red, green, blue, (opacity * 255.0).round() as u8)
    }
}

pub(crate) fn small() -> FontId {
    FontId::proportional(12.0)
}

/// As a tablet is when it is held on end.
pub(crate) fn is_upright(ui: &Ui) -> bool {
    let size = ui.ctx().content_rect().size();
    size.x < 900.0 && size.y > size.x
}

/// The panel beside a map, or below it where the window is upright.
pub(crate) fn side_panel(ui: &Ui, name: impl std::hash::Hash + std::fmt::Debug, width: f32) -> Panel {
    let (room, id) = (ui.available_size(), egui::Id::new((name, is_upright(ui))));
    let (panel, size, range) = match is_upright(ui) {
        true => (Panel::bottom(id), width.max(0.3 * room.y).min(0.45 * room.y), 0.25 * room.y..=0.8 * room.y),
        false => (Panel::right(id), width, 240.0..=(room.x / 2.0).max(240.0)),
    };
    panel.resizable(true).default_size(size).size_range(range)
}

pub(crate) fn install(context: &Context) {
    // The text font has no arrows, and the monospace one does.
    let mut fonts = FontDefinitions::default();
    let monospace = fonts.families[&FontFamily::Monospace][0].clone();
    fonts.families.entry(FontFamily::Proportional).or_default().push(monospace);
    for (index, bytes) in crate::platform::FONTS.iter().enumerate() {
        let name = format!("fallback {index}");
        fonts.families.values_mut().for_each(|family| family.push(name.clone()));
        fonts.font_data.insert(name, FontData::from_static(bytes).into());
    }
    context.set_fonts(fonts);
    for (theme, mut visuals, palette) in
        [(Theme::Dark, Visuals::dark(), &*DARK), (Theme::Light, Visuals::light(), &*LIGHT)]
    {
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (palette.panel, palette.panel, palette.canvas);
        visuals.weak_text_color = Some(palette.weak);
        visuals.widgets.noninteractive.fg_stroke.color = palette.text;
        visuals.widgets.noninteractive.bg_stroke.color = palette.faint;
        visuals.widgets.inactive.fg_stroke.color = palette.text;
        (visuals.widgets.inactive.bg_fill, visuals.widgets.inactive.weak_bg_fill) = (palette.faint, palette.faint);
        visuals.error_fg_color = palette.collision;
        if theme == Theme::Light {
            // Blending in linear light thins dark text.
            visuals.text_options.color_transfer_function = egui::epaint::FontColorTransferFunction::Gamma(0.45);
            visuals.hyperlink_color = rgb(0x1558c0);
        }
        context.set_visuals_of(theme, visuals);
    }
    context.all_styles_mut(|style| {
        for (text, size) in
            [(TextStyle::Small, 12.0), (TextStyle::Body, 14.0), (TextStyle::Button, 14.0), (TextStyle::Heading, 18.0)]
        {
            style.text_styles.insert(text, FontId::proportional(size));
        }
        style.spacing.button_padding = vec2(7.0, 3.0);
        style.spacing.item_spacing = vec2(6.0, 4.0);
        style.spacing.scroll = egui::style::ScrollStyle::solid();
        style.interaction.selectable_labels = false;
    });
}

/// Makes what is to be pressed large enough for a finger.
#[cfg(target_family = "wasm")]
pub(crate) fn suit_fingers(context: &Context) {
    context.all_styles_mut(|style| {
        (style.spacing.button_padding, style.spacing.interact_size.y) = (vec2(10.0, 6.0), 30.0);
        style.interaction.interact_radius = 12.0;
    });
}
