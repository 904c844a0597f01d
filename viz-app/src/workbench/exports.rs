//! What is passed on to others: a link, or a pcap.

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use airhop::{Capture, Link};
use wireless::{Scenario, Time};

use super::Workbench;
use crate::chore::Chore;
use crate::dialogs::Dialog;
use crate::fetched::Fetched;
use crate::platform::{self, Output};
use crate::{files, session};

impl Workbench {
    /// To a lesson's step, a moment of the run, or the editor's scenario.
    pub(super) fn make_link(&mut self) {
        let (scenario, make): (_, Box<dyn FnOnce() -> Result<Link, String> + Send>) = match (&self.scene, &self.editor)
        {
            (Some(scene), _) => {
                let (inputs, steps, to_moment) = (self.inputs.clone(), scene.steps_done(), scene.plan_link());
                // A lesson that names files can be passed on only as its run.
                let make = move || match steps.and_then(|steps| Some((steps, inputs.link_to_text().ok()?))) {
                    Some((steps, mut link)) => {
                        link.step = Some(steps).filter(|steps| *steps > 0);
                        Ok(link)
                    }
                    None => Ok(to_moment()),
                };
                (&scene.session.scenario, Box::new(make))
            }
            (_, Some(editor)) => {
                let draft = editor.document.scenario.clone();
                (
                    &editor.document.scenario,
                    Box::new(move || session::build(draft.clone()).map(|_| Link::to(&draft, None))),
                )
            }
            _ => return,
        };
        let (page, is_3d, left_out) = (platform::page(&self.inputs), self.looks.is_3d, Link::left_out(scenario));
        self.wait_for("Making the link", move || {
            let address = make().and_then(|mut link| {
                (link.page, link.is_3d) = (page, is_3d);
                link.address()
            });
            address.map_or_else(|cause| Fetched::Failure("It has no link", cause), |it| Fetched::Link(it, left_out))
        });
    }

    pub(super) fn give_link(&mut self, address: String, left_out: Option<&str>) {
        let lost = left_out.map(|parts| format!("It leaves out {parts}.")).unwrap_or_default();
        let Some(told) = platform::copy(&address, &lost) else { return };
        let advice = "It opens in airhop-viz and airhop run. For a browser, put the page's address before it, or set AIRHOP_PAGE.";
        let remarks = [told, &lost, if address.starts_with('#') { advice } else { "" }].join(" ");
        self.dialog = Some(Dialog::Link(address, remarks));
    }

    /// The run is done again from its start, since the window keeps only its recent past.
    pub(super) fn save_pcap(&mut self, path: PathBuf) {
        let Some(scene) = &self.scene else { return };
        let mut job = Pcap::Planned(scene.session.edited_scenario().into(), scene.session.shown_time());
        let step = move || match std::mem::replace(&mut job, Pcap::Done).step(&path) {
            Ok(Pcap::Done) => ControlFlow::Break(Fetched::Written(Ok(path.clone()))),
            Ok(next) => {
                job = next;
                ControlFlow::Continue(())
            }
            Err(error) => ControlFlow::Break(Fetched::Written(Err(files::unwritten(&path, &error)))),
        };
        self.attend("Writing the frames", Chore::in_steps(step));
    }
}

enum Pcap {
    /// With the time at which it ends.
    Planned(Box<Scenario>, Time),
    Writing(Box<Capture>, Output),
    Done,
}

impl Pcap {
    fn step(self, path: &Path) -> io::Result<Self> {
        match self {
            Self::Planned(scenario, until) => {
                let (simulation, mut out) =
                    (session::build(*scenario).map_err(io::Error::other)?, Output::create(path)?);
                Ok(Self::Writing(Capture::begin(simulation, until, &mut out)?.into(), out))
            }
            Self::Writing(mut capture, mut out) => match capture.step(&mut out)? {
                true => Ok(Self::Writing(capture, out)),
                false => out.finish().map(|()| Self::Done),
            },
            Self::Done => Ok(Self::Done),
        }
    }
}
