//! What a page keeps through a reload: where the user is, and the work that no file holds.

use std::path::Path;

use airhop::Link;
use serde::{Deserialize, Serialize};
use wireless::{Scenario, Time};

use super::{NEWS_SECONDS, View, Workbench};
use crate::dialogs::Dialog;
use crate::editor::Editor;
use crate::fetched::Fetched;
use crate::scene::Scene;
use crate::session;

const VERSION: u32 = 1;

/// Browsers store this as JSON, so later versions must read it.
#[derive(Serialize, Deserialize)]
struct Kept {
    version: u32,
    /// Where it is paused, unless it is in the editor.
    at: Option<f64>,
    /// It may have errors.
    ron: String,
}

/// Work that no file holds, and the time of its run if it is not in the editor.
pub(crate) struct Unsaved(pub(crate) Scenario, Option<Time>);

impl Unsaved {
    pub(crate) fn to_text(&self) -> String {
        let kept = Kept { version: VERSION, at: self.1.map(Time::as_secs_f64), ron: airhop::scenario_to_ron(&self.0) };
        serde_json::to_string(&kept).expect("it is plain data")
    }

    pub(crate) fn is_edited(&self) -> bool {
        self.1.is_none()
    }
}

/// From the text of what was [`Unsaved`].
pub(crate) fn restored(text: &str) -> Fetched {
    let kept = serde_json::from_str::<Kept>(text).ok().filter(|kept| kept.version <= VERSION);
    let read = kept.ok_or("It is damaged, or from a later airhop.".to_owned()).and_then(|kept| {
        Ok((airhop::parse_unchecked("<unsaved work>", &kept.ron).map_err(|error| error.to_string())?, kept.at))
    });
    match read {
        Err(cause) => Fetched::Failure("Your unsaved work cannot be opened", cause),
        Ok((scenario, Some(at))) if let Ok(simulation) = session::build(scenario.clone()) => {
            let mut scene = Scene::new(simulation);
            (scene.is_unsaved, scene.session.playback.playing) = (true, false);
            scene.session.seek(Time::from_secs_f64(at));
            Fetched::Draft(scene.into())
        }
        Ok((scenario, _)) => Fetched::Editable(Editor::new(scenario, false).into()),
    }
}

impl Workbench {
    /// Whether it is in the middle of opening something, and so takes nothing more.
    pub(crate) fn is_occupied(&self) -> bool {
        matches!(self.dialog, Some(Dialog::Waiting(..))) || self.pictures.holds_time()
    }

    pub(crate) fn unsaved(&self) -> Option<Unsaved> {
        match (&self.scene, &self.editor) {
            _ if !self.is_unsaved() => None,
            (Some(scene), _) => Some(Unsaved(scene.session.edited_scenario(), Some(scene.session.shown_time()))),
            (_, editor) => editor.as_ref().map(|editor| Unsaved(editor.document.scenario.clone(), None)),
        }
    }

    pub(crate) fn restore(&mut self, text: String) {
        self.wait_for("Opening", move || restored(&text));
        self.news = Some(("This is your unsaved work.".to_owned(), false, NEWS_SECONDS));
    }

    /// The name or link of what is shown, and how many of a lesson's steps have ended. It is cheap to ask.
    pub(crate) fn whereabouts(&self) -> Option<(&Path, Option<usize>)> {
        let path = self.inputs.scenario.as_deref().filter(|_| [View::Scene, View::Editor].contains(&self.view))?;
        let guide = self.scene.as_ref().and_then(|scene| Some((scene.guide.as_ref()?, scene.steps_done())));
        Some((path, guide.map(|(guide, done)| done.unwrap_or(guide.step + 1))))
    }

    /// The same as a link, with no page. A file has none.
    pub(crate) fn fragment(&self) -> Option<String> {
        let (path, steps) = self.whereabouts()?;
        let mut link = self.inputs.link().ok()?.or_else(|| Link::to_builtin(path.to_str()?))?;
        (link.page, link.step) = (String::new(), steps.map_or(link.step, |steps| Some(steps).filter(|it| *it > 0)));
        link.address().ok()
    }
}
