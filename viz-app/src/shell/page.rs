//! What only a page has. `web/site/page.js` calls the functions here, and is told what to keep and to show.

#![expect(unreachable_pub, reason = "wasm-bindgen exports only what is `pub`")]

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use airhop::Inputs;
use bevy::app::PluginGroupBuilder;
use bevy::prelude::*;
use bevy::winit::{EventLoopProxy, EventLoopProxyWrapper, WinitUserEvent};
use bevy_egui::{EguiContexts, EguiPrimaryContextPass};
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use egui::{Context, FontData, FontFamily, Galley, Shape};
use serde::Deserialize;
use wasm_bindgen::prelude::wasm_bindgen;

use super::Setup;
use super::window::AfterLayout;
use crate::dialogs::Dialog;
use crate::workbench::{Workbench, keeping};
use crate::{fetched, opening, theme};

/// Real seconds between looks for unsaved work, while there is no input.
const KEEPING_PERIOD: f64 = 1.0;

#[wasm_bindgen(js_namespace = airhopPage)]
extern "C" {
    fn drawn();
    /// Tells whether it is stored.
    fn keep(text: Option<&str>) -> bool;
    #[wasm_bindgen(js_name = showFragment)]
    fn show_fragment(fragment: &str);
    #[wasm_bindgen(js_name = fetchFonts)]
    fn fetch_fonts(letters: &str);
    fn crashed(cause: &str);
}

/// What is to be opened. It comes as JSON.
#[derive(Deserialize)]
enum Request {
    /// They have been handed over.
    Files(Vec<PathBuf>),
    Link(PathBuf),
    Kept(String),
}

/// What passes between the page's calls and the frames.
#[derive(Default)]
struct Tray {
    requests: VecDeque<Request>,
    fonts: Vec<Vec<u8>>,
    is_by_touch: bool,
    /// The texts of the latest frame, and where they can be seen.
    texts: Vec<(Arc<Galley>, egui::Rect)>,
    alarm: Option<EventLoopProxy<WinitUserEvent>>,
}

thread_local!(static TRAY: RefCell<Tray> = RefCell::default());

fn put(change: impl FnOnce(&mut Tray)) {
    let alarm = TRAY.with_borrow_mut(|tray| {
        change(tray);
        tray.alarm.clone()
    });
    alarm.into_iter().for_each(|alarm| _ = alarm.send_event(WinitUserEvent::WakeUp));
}

fn parse(request: &str) -> Request {
    serde_json::from_str(request).expect("page.js has written it")
}

#[wasm_bindgen]
pub fn start(is_embedded: bool, is_light: bool, is_by_touch: bool) {
    let mut workbench = Workbench::new(Vec::new());
    workbench.looks.is_embedded = is_embedded;
    put(|tray| tray.is_by_touch = is_by_touch);
    super::run(workbench, Setup { size: (800, 600), is_light, ..Setup::default() });
}

#[wasm_bindgen(js_name = handOver)]
pub fn hand_over(name: &str, bytes: &[u8]) {
    airhop::disk::hand_over(name.as_ref(), bytes);
}

#[wasm_bindgen]
pub fn open(request: &str) {
    put(|tray| tray.requests.push_back(parse(request)));
}

/// Does the work of opening, and keeps nothing. A worker calls this first, so that what would stall the tab is found out.
#[wasm_bindgen(js_name = tryOut)]
pub fn try_out(request: &str) {
    match parse(request) {
        Request::Files(paths) => drop(fetched::open_files(Inputs::default(), paths)),
        Request::Link(address) => drop(opening::open(&Inputs::of(address), true, None)),
        Request::Kept(text) => drop(keeping::restored(&text)),
    }
}

#[wasm_bindgen(js_name = addFont)]
pub fn add_font(bytes: Vec<u8>) {
    put(|tray| tray.fonts.push(bytes));
}

/// Each text that is painted, with its middle in CSS pixels, as JSON. A canvas has no other way to be read.
#[wasm_bindgen]
pub fn texts() -> String {
    TRAY.with_borrow(|tray| {
        let all = tray.texts.iter().map(|(galley, place)| (galley.text(), place.center().x, place.center().y));
        serde_json::to_string(&Vec::from_iter(all)).expect("it is plain data")
    })
}

pub(super) fn surround(app: &mut App, plugins: PluginGroupBuilder) {
    app.add_plugins(plugins)
        .add_systems(Startup, |proxy: Res<EventLoopProxyWrapper>| put(|tray| tray.alarm = Some((**proxy).clone())))
        .add_systems(Update, take_request)
        .add_systems(EguiPrimaryContextPass, (dress, keep_up).in_set(AfterLayout));
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        usual(panic);
        crashed(&panic.to_string());
    }));
}

fn take_request(mut workbench: NonSendMut<Workbench>) {
    match TRAY.with_borrow_mut(|tray| tray.requests.pop_front_if(|_| !workbench.is_occupied())) {
        Some(Request::Files(paths)) => workbench.open_files(paths),
        Some(Request::Link(address)) => {
            let inputs = workbench.inputs_of(Some(address));
            workbench.open(inputs, None);
        }
        Some(Request::Kept(text)) => workbench.restore(text),
        None => {}
    }
}

/// Sees to the sizes and the fonts.
fn dress(mut contexts: EguiContexts, mut fonts: Local<usize>) -> Result {
    let context = contexts.ctx_mut()?;
    let texts = painted(context);
    let letters = texts.iter().flat_map(|(galley, _)| galley.text().chars()).filter(|letter| !letter.is_ascii());
    let is_lacking = |letter: &char| !context.fonts_mut(|fonts| fonts.has_glyph(&theme::small(), *letter));
    let lacking: String = letters.filter(|letter| letter.is_alphabetic()).filter(is_lacking).collect();
    let (fresh, is_by_touch) = TRAY.with_borrow_mut(|tray| {
        tray.texts = texts;
        (std::mem::take(&mut tray.fonts), std::mem::take(&mut tray.is_by_touch))
    });
    if is_by_touch {
        theme::suit_fingers(context);
    }
    if !lacking.is_empty() {
        fetch_fonts(&lacking);
    }
    for bytes in fresh {
        let families = [FontFamily::Proportional, FontFamily::Monospace];
        let families = families.map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
        *fonts += 1;
        context.add_font(FontInsert::new(&format!("fetched {}", *fonts), FontData::from_owned(bytes), families.into()));
        context.request_repaint();
    }
    drawn();
    Ok(())
}

fn painted(context: &Context) -> Vec<(Arc<Galley>, egui::Rect)> {
    let (layers, zoom) = (context.memory(|memory| Vec::from_iter(memory.layer_ids())), context.zoom_factor());
    context.graphics(|graphics| {
        let shapes = layers.iter().filter_map(|layer| graphics.get(*layer)).flat_map(|list| list.all_entries());
        let text = |clipped: &egui::epaint::ClippedShape| match &clipped.shape {
            Shape::Text(text) => {
                Some((Arc::clone(&text.galley), text.visual_bounding_rect().intersect(clipped.clip_rect) * zoom))
            }
            _ => None,
        };
        shapes.filter_map(text).filter(|(_, place)| place.is_positive()).collect()
    })
}

/// What the page has last been told.
#[derive(Default)]
struct Told {
    whereabouts: Option<(PathBuf, Option<usize>)>,
    unsaved: Option<keeping::Unsaved>,
    /// When that is to be looked at again, by egui's clock.
    next_look: f64,
    has_warned: bool,
}

fn keep_up(mut contexts: EguiContexts, mut workbench: NonSendMut<Workbench>, mut told: Local<Told>) -> Result {
    let (now, has_input, is_held) =
        contexts.ctx_mut()?.input(|input| (input.time, !input.events.is_empty(), input.pointer.any_down()));
    if workbench.is_occupied() || is_held {
        told.next_look = now;
        return Ok(());
    }
    let whereabouts = workbench.whereabouts().map(|(path, steps)| (path.to_owned(), steps));
    if std::mem::replace(&mut told.whereabouts, whereabouts) != told.whereabouts {
        show_fragment(&workbench.fragment().unwrap_or_default());
    }
    if has_input || now >= told.next_look {
        let unsaved = workbench.unsaved();
        // A run's time alone is not worth storing it again.
        let [fresh, known] = [&unsaved, &told.unsaved].map(|work| work.as_ref().map(|it| (&it.0, it.is_edited())));
        if fresh != known {
            let is_kept = keep(unsaved.as_ref().map(keeping::Unsaved::to_text).as_deref());
            if !is_kept
                && unsaved.is_some()
                && workbench.dialog.is_none()
                && !std::mem::replace(&mut told.has_warned, true)
            {
                let advice = "The browser does not store it, or has no room. Save it before you reload or leave.";
                workbench.dialog = Some(Dialog::Message("Your work is not being kept", advice.to_owned()));
            }
            told.unsaved = unsaved;
        }
        told.next_look = now + KEEPING_PERIOD;
    }
    Ok(())
}
