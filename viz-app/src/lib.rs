//! `airhop-viz`: watch a wireless network, and ask any frame what happened to it.
//!
//! The whole window is one function, [`main`]. A program calls it to show a routing protocol of its own, which it has
//! written as [`wireless::protocol`] explains. The arguments are those of `airhop-viz`.
//!
//! ```no_run
//! use wireless::protocol::{Node, Parcel, Protocol};
//! use wireless::scenario::Custom;
//! use wireless::NodeId;
//!
//! /// Sends each packet straight to its destination.
//! #[derive(Clone)]
//! struct Direct;
//!
//! impl Protocol for Direct {
//!     fn on_send(&mut self, node: &mut Node, parcel: Parcel) {
//!         node.send(parcel.destination, &[], Some(parcel));
//!     }
//!
//!     fn on_receive(&mut self, node: &mut Node, _: NodeId, _: &[u8], parcel: Option<Parcel>) {
//!         parcel.into_iter().for_each(|parcel| node.deliver(parcel));
//!     }
//! }
//!
//! viz_app::main(["airhop-viz", "cell", "--routing", "direct"], &[Custom::new("direct", Direct)]);
//! ```

mod backdrop;
mod chore;
mod controls;
mod dialogs;
mod drawing;
mod editor;
mod fetched;
mod files;
mod inspector;
mod map;
mod opening;
mod options;
mod panels;
mod pictures;
mod platform;
mod scene;
mod session;
mod shell;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod words;
mod workbench;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use airhop::Inputs;
use clap::{CommandFactory, Parser};
use wireless::scenario::Custom;

use self::chore::Chore;
use self::dialogs::{Dialog, Errand, Leaving};
use self::fetched::Fetched;
use self::options::Options;
use self::workbench::Workbench;

/// What takes longer to read is read in an open window, with its progress.
const PATIENCE: Duration = Duration::from_secs(1);

/// The whole window, for a program that adds `protocols` of its own. The first argument is the program's name.
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString>>, protocols: &[Custom]) -> ExitCode {
    airhop::emulate::serve_if_asked();
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let mut options = match Options::try_parse_from(&arguments) {
        Ok(options) => options,
        Err(error) => {
            _ = error.print();
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    if let Some(shell) = options.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Options::command(), "airhop-viz", &mut script);
        return ExitCode::from(u8::from(std::io::stdout().write_all(&script).is_err()));
    }
    let names_scenario = options.inputs != Inputs::default();
    (options.inputs.protocols, options.restart) = (protocols.to_vec(), airhop::emulate::Restart::of(&arguments));
    let (size, is_light, is_benchmark) = (options.size, options.light, options.benchmark);
    let setup = shell::Setup { size, is_light, exits: options.is_unattended(), is_benchmark };
    match prepare(&options, names_scenario) {
        Ok(workbench) => ExitCode::from(u8::from(shell::run(workbench, setup).is_error())),
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn prepare(options: &Options, names_scenario: bool) -> Result<Workbench, String> {
    let mut workbench = Workbench::new(options.inputs.protocols.clone());
    (workbench.looks.is_3d, workbench.looks.is_map_alone) = (options.view == options::View::Solid, options.map_only);
    if names_scenario || (options.needs_scenario() && !options.edit) {
        let own = options.clone();
        let chore = Chore::start(move || own.fetch());
        // A live run may first ask a question in the terminal.
        match chore.fetched(if options.is_unattended() || options.is_live() { Duration::MAX } else { PATIENCE }) {
            Some(Fetched::Failure(_, error)) => return Err(error),
            Some(fetched) => workbench.receive(fetched),
            None => workbench.dialog = Some(Dialog::Waiting("Opening", chore)),
        }
    } else if options.edit {
        workbench.leave(Leaving::ForEmptyMap);
        match Some(options.background()).filter(|background| *background != Default::default()).map(fetched::background)
        {
            Some(Fetched::Failure(_, error)) => return Err(error),
            other => other.into_iter().for_each(|fetched| workbench.receive(fetched)),
        }
    }
    if let Some(path) = &options.screenshot {
        workbench.pictures.start_png(path.clone());
    } else if let Some(path) = &options.gif {
        let scene = workbench.scene.as_ref().ok_or("error: --gif records a scenario, and this is a sweep")?;
        workbench.run_errand(Errand::Gif(options.gif_plan(&scene.session)?), path.clone());
    }
    Ok(workbench)
}
