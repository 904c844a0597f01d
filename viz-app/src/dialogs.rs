//! What stands in front of the window until it is answered.

use std::path::PathBuf;
use std::task::Poll;
use std::time::Duration;

use egui::{Context, Id, Modal, ProgressBar, RichText, ScrollArea, Ui};

use crate::chore::Chore;
use crate::fetched::Fetched;
use crate::opening::Opened;
use crate::panels::help;
use crate::pictures::GifPlan;
use crate::platform::Chooser;
use crate::scene::Scene;

/// What a file is being chosen for.
#[derive(Clone, Copy)]
pub(crate) enum Errand {
    Open,
    Save,
    Png,
    Gif(GifPlan),
    Pcap,
}

/// What would lose the user's unsaved work.
pub(crate) enum Leaving {
    For(Box<Opened>),
    ForEmptyMap,
    Quit,
}

pub(crate) enum Dialog {
    /// A heading, and text that may quote a file.
    Message(&'static str, String),
    Help,
    /// An address, and what there is to say of it.
    Link(String, String),
    Gif(GifPlan),
    File(Errand, Chooser),
    Discard(Leaving),
    /// A file, and what saving over it would lose.
    Overwrite(PathBuf, &'static str),
    /// A heading, and what is being waited for.
    Waiting(&'static str, Chore<Fetched>),
}

pub(crate) enum Answer {
    Dismissed,
    /// The dialog's main button.
    Confirmed,
    /// The button that keeps what would be lost.
    OtherWay,
    Chose(Errand, PathBuf),
    Fetched(Fetched),
}

impl Dialog {
    pub(crate) fn file(errand: Errand, folder: PathBuf) -> Self {
        let (title, name) = match errand {
            Errand::Open => ("Open a scenario, a trace, a background, or a sweep's study.json", None),
            Errand::Save => ("Save the scenario", Some("scenario.ron")),
            Errand::Png => ("Save a picture", Some("airhop.png")),
            Errand::Gif(_) => ("Save the GIF", Some("airhop.gif")),
            Errand::Pcap => ("Save the frames so far", Some("airhop.pcap")),
        };
        Self::File(errand, Chooser::new(title, name, folder))
    }

    pub(crate) fn show(&mut self, context: &Context, scene: Option<&Scene>) -> Option<Answer> {
        if let Self::File(errand, chooser) = self {
            let Poll::Ready(chosen) = chooser.show(context) else { return None };
            return Some(chosen.map_or(Answer::Dismissed, |path| Answer::Chose(*errand, path)));
        }
        if let Self::Waiting(_, chore) = self
            && let Some(fetched) = chore.fetched(Duration::ZERO)
        {
            return Some(Answer::Fetched(fetched));
        }
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(16);
        let modal =
            Modal::new(Id::new(std::mem::discriminant(self))).frame(frame).show(context, |ui| self.contents(ui, scene));
        let is_dismissed = modal.should_close();
        modal.inner.or(is_dismissed.then_some(Answer::Dismissed))
    }

    fn contents(&mut self, ui: &mut Ui, scene: Option<&Scene>) -> Option<Answer> {
        let room = ui.ctx().content_rect().size() - egui::vec2(80.0, 160.0);
        ui.set_max_width(room.x.min(if matches!(self, Self::Help | Self::Message(..)) { 940.0 } else { 420.0 }));
        let mut buttons = vec![("Close", Answer::Dismissed)];
        match (self, scene) {
            (Self::Message(heading, text), _) => {
                ui.heading(*heading);
                ScrollArea::vertical()
                    .max_height(room.y)
                    .show(ui, |ui| ui.add(egui::Label::new(RichText::new(&*text).monospace()).selectable(true)));
            }
            (Self::Waiting(heading, chore), _) => {
                ui.heading(*heading);
                let bar = chore.reading().map(|(read, size)| {
                    ProgressBar::new(read as f32 / size as f32).text(format!(
                        "{} of {} MB read",
                        read / 1_000_000,
                        size / 1_000_000
                    ))
                });
                ui.add(bar.unwrap_or(ProgressBar::new(1.0).animate(true).text("Working on it")).desired_width(320.0));
                buttons = vec![("Cancel", Answer::Dismissed)];
            }
            (Self::Link(address, remarks), _) => {
                ui.heading("A link to this");
                let start = &address[..address.floor_char_boundary(300)];
                ui.label(RichText::new(format!("{start}{}", if start == address { "" } else { "…" })).monospace());
                ui.add_space(4.0);
                ui.label(&*remarks);
            }
            (Self::Help, _) => help::show(ui),
            (Self::Gif(plan), Some(scene)) => {
                buttons = Vec::from_iter(plan.edit(ui, scene).then_some(("Record", Answer::Confirmed)));
                buttons.push(("Cancel", Answer::Dismissed));
            }
            (Self::Discard(_), _) => {
                ui.heading("Save what you did?");
                ui.label("You have changed the network, and no file holds that yet.");
                buttons = vec![
                    ("Save first", Answer::OtherWay),
                    ("Discard", Answer::Confirmed),
                    ("Cancel", Answer::Dismissed),
                ];
            }
            (Self::Overwrite(path, extras), _) => {
                ui.heading("Overwrite this file?");
                ui.label(format!("{} has {extras}, which would be lost.", path.display()));
                buttons = vec![
                    ("Save under another name", Answer::OtherWay),
                    ("Overwrite it", Answer::Confirmed),
                    ("Cancel", Answer::Dismissed),
                ];
            }
            _ => {}
        }
        ui.add_space(8.0);
        ui.horizontal(|ui| {
            buttons.into_iter().filter(|(text, _)| ui.button(*text).clicked()).last().map(|(_, answer)| answer)
        })
        .inner
    }
}
