//! PNGs and GIFs of the window. The shell takes each picture when it is asked, and hands it back here.

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::Duration;

use egui::{DragValue, Grid, Ui};
use image::{ImageEncoder, RgbImage};
use wireless::Time;

use crate::chore::Chore;
use crate::platform::{self, Output};
use crate::scene::Scene;
use crate::session::Session;
use crate::{files, words};

const PICTURES_A_SECOND: f64 = 12.5;
const MOST_PICTURES: u32 = 400;
/// Drawn frames for the layout to settle, and for a dialog to fade.
const SETTLING: u32 = 4;
/// Recording waits for the encoder, so that no more raw pictures than this pile up.
const MOST_WAITING: usize = 3;

/// The span of a GIF, in simulated seconds.
#[derive(Clone, Copy)]
pub(crate) struct GifPlan {
    pub(crate) from: f64,
    pub(crate) until: f64,
    /// How far the 3-D view turns meanwhile.
    pub(crate) turn_deg: i16,
}

impl GifPlan {
    /// Four seconds of watching from now, or up to now if the run ends too soon.
    pub(crate) fn new(session: &Session) -> Self {
        let end = session.simulation().end().as_secs_f64();
        let length = (4.0 * session.playback.wanted()).min(end);
        let from = session.now().as_secs_f64().min(end - length);
        Self { from, until: from + length, turn_deg: 0 }
    }

    fn pictures(self, session: &Session) -> u32 {
        (((self.until - self.from) / session.playback.wanted().min(100.0) * PICTURES_A_SECOND).round() as u32)
            .clamp(2, MOST_PICTURES)
    }

    /// Tells whether the span can be recorded.
    pub(crate) fn edit(&mut self, ui: &mut Ui, scene: &Scene) -> bool {
        let session = &scene.session;
        ui.heading("Record a GIF");
        let (end, step) = (session.simulation().end().as_secs_f64(), session.playback.wanted().min(10.0) / 20.0);
        Grid::new("span").show(ui, |ui| {
            for (name, seconds) in [("From", &mut self.from), ("Until", &mut self.until)] {
                ui.label(name);
                ui.add(DragValue::new(seconds).range(0.0..=end).speed(step).max_decimals(6).suffix(" s"));
                ui.end_row();
            }
            if scene.map.view.is_3d {
                ui.label("Turn by");
                ui.add(DragValue::new(&mut self.turn_deg).range(-720..=720).suffix("°"));
            }
        });
        let pictures = self.pictures(session);
        let (lasts, speed) = (f64::from(pictures) / PICTURES_A_SECOND, words::speed(session.playback.wanted()));
        let is_possible = self.until > self.from;
        ui.label(match pictures {
            _ if !is_possible => "It must end after it starts.".to_owned(),
            MOST_PICTURES => format!("That is long for the speed {speed}, so it will be hurried into {lasts:.0} s."),
            _ => format!("At the speed {speed}, it will last {lasts:.1} s."),
        });
        is_possible
    }
}

enum Job {
    Png(PathBuf),
    Gif { plan: GifPlan, taken: u32, pictures: u32, encoder: Sender<Shot> },
}

/// A picture of the window, the share of its height to leave out at the top, and a token that is counted while it waits.
type Shot = (RgbImage, f32, Arc<()>);

#[derive(Default)]
pub(crate) struct Pictures {
    job: Option<Job>,
    /// Drawn frames since the session came to rest.
    settled_for: u32,
    is_awaited: bool,
    encoding: Option<Chore<Result<PathBuf, String>>>,
    /// Where the top bar ends, as a share of the window's height. A GIF leaves the bar out, since it shows progress.
    pub(crate) top_bar: f32,
    waiting: Arc<()>,
}

impl Pictures {
    pub(crate) fn is_busy(&self) -> bool {
        self.job.is_some() || self.encoding.is_some()
    }

    /// Whether the session must stand still, other than to reach a goal.
    pub(crate) fn holds_time(&self) -> bool {
        self.job.is_some()
    }

    pub(crate) fn start_png(&mut self, path: PathBuf) {
        (self.job, self.settled_for) = (Some(Job::Png(path)), 0);
    }

    pub(crate) fn start_gif(&mut self, path: PathBuf, plan: GifPlan, session: &mut Session) {
        let (encoder, shots) = channel();
        let mut gif = Gif { path, shots, encoder: None, before: RgbImage::new(0, 0) };
        self.encoding = Some(Chore::in_steps(move || match gif.step() {
            Ok(true) => ControlFlow::Continue(()),
            Ok(false) => ControlFlow::Break(Ok(gif.path.clone())),
            Err(error) => ControlFlow::Break(Err(files::unwritten(&gif.path, &error))),
        }));
        (self.job, self.settled_for) =
            (Some(Job::Gif { plan, taken: 0, pictures: plan.pictures(session), encoder }), 0);
        // So that it is drawn as it is while playing.
        session.playback.playing = true;
        session.playback.reached = session.playback.wanted().min(100.0);
        session.seek(Time::from_secs_f64(plan.from));
    }

    /// Ends a GIF with the pictures that it has.
    pub(crate) fn stop(&mut self, session: &mut Session) {
        if let Some(Job::Gif { taken, .. }) = self.job.take_if(|job| matches!(job, Job::Gif { .. })) {
            session.halt();
            // With no picture there is no file, and nothing to tell.
            self.encoding.take_if(|_| taken == 0);
        }
    }

    pub(crate) fn is_recording(&self) -> bool {
        matches!(self.job, Some(Job::Gif { .. }))
    }

    pub(crate) fn progress(&self) -> Option<String> {
        match &self.job {
            Some(Job::Gif { taken, pictures, .. }) => Some(format!("Recording picture {} of {pictures}", taken + 1)),
            _ => self.encoding.as_ref().map(|_| "Writing the picture…".to_owned()),
        }
    }

    /// Called once for each drawn frame. Tells whether to take a picture of it.
    pub(crate) fn wants_picture(&mut self, is_at_rest: bool) -> bool {
        self.settled_for = if is_at_rest { self.settled_for.saturating_add(1) } else { 0 };
        // A letter that is new reaches the GPU a frame late.
        let needed = if matches!(self.job, Some(Job::Gif { taken: 1.., .. })) { 2 } else { SETTLING };
        let wants = self.job.is_some()
            && !self.is_awaited
            && self.settled_for >= needed
            && Arc::strong_count(&self.waiting) <= MOST_WAITING;
        self.is_awaited |= wants;
        wants
    }

    pub(crate) fn receive(&mut self, picture: RgbImage, scene: Option<&mut Scene>) {
        self.is_awaited = false;
        match (self.job.take(), scene) {
            (Some(Job::Png(path)), _) => {
                self.encoding = Some(Chore::start(move || write_png(&path, &picture).map(|()| path)))
            }
            (Some(Job::Gif { plan, taken, pictures, encoder }), Some(Scene { session, map, .. })) => {
                let is_sent = encoder.send((picture, self.top_bar, Arc::clone(&self.waiting))).is_ok();
                if plan.turn_deg != 0 {
                    map.view.turn(egui::Vec2::X * f32::from(plan.turn_deg).to_radians() / pictures as f32);
                }
                let taken = taken + 1;
                session.playback.playing = is_sent && taken < pictures;
                if session.playback.playing {
                    session.seek(Time::from_secs_f64(
                        plan.from + (plan.until - plan.from) * f64::from(taken) / f64::from(pictures - 1),
                    ));
                    (self.job, self.settled_for) = (Some(Job::Gif { plan, taken, pictures, encoder }), 0);
                }
            }
            _ => {}
        }
    }

    /// The file that has just been written, or why it could not be.
    pub(crate) fn take_finished(&mut self) -> Option<Result<PathBuf, String>> {
        let encoded = self.encoding.as_ref()?.result(Duration::ZERO)?;
        self.encoding = None;
        Some(encoded.unwrap_or_else(|_| Err("the picture could not be encoded".to_owned())))
    }
}

fn write_png(path: &Path, picture: &RgbImage) -> Result<(), String> {
    files::replace(path, |out| {
        let encoder = image::codecs::png::PngEncoder::new(out);
        encoder
            .write_image(picture, picture.width(), picture.height(), image::ExtendedColorType::Rgb8)
            .map_err(io::Error::other)
    })
}

/// One that is being written.
struct Gif {
    path: PathBuf,
    shots: Receiver<Shot>,
    /// From the first picture on.
    encoder: Option<gif::Encoder<Output>>,
    before: RgbImage,
}

impl Gif {
    /// Tells whether there is more to come.
    fn step(&mut self) -> io::Result<bool> {
        match self.shots.try_recv() {
            Ok((picture, top, _token)) => {
                let top = (picture.height() as f32 * top).ceil() as u32;
                self.add(
                    image::imageops::crop_imm(&picture, 0, top, picture.width(), picture.height() - top).to_image(),
                )?;
            }
            Err(TryRecvError::Empty) => platform::nap(),
            Err(TryRecvError::Disconnected) => {
                let encoder = self.encoder.take().ok_or(io::ErrorKind::Interrupted)?;
                return encoder.into_inner().map_err(io::Error::other)?.finish().map(|()| false);
            }
        }
        Ok(true)
    }

    fn add(&mut self, mut picture: RgbImage) -> io::Result<()> {
        let (width, height) = if self.encoder.is_some() { &self.before } else { &picture }.dimensions();
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            None => {
                let begun = gif::Encoder::new(Output::create(&self.path)?, width as u16, height as u16, &[]);
                let encoder = self.encoder.insert(begun.map_err(io::Error::other)?);
                encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
                encoder
            }
        };
        if picture.dimensions() != (width, height) {
            picture = image::imageops::resize(&picture, width, height, image::imageops::FilterType::Triangle);
        }
        // What has not changed is left clear, which packs to almost nothing.
        let mut earlier = self.before.pixels();
        let change = |pixel @ &image::Rgb([red, green, blue]): &image::Rgb<u8>| {
            if earlier.next() == Some(pixel) { [0; 4] } else { [red, green, blue, 255] }
        };
        let mut changes: Vec<u8> = picture.pixels().flat_map(change).collect();
        let mut frame = gif::Frame::from_rgba_speed(width as u16, height as u16, &mut changes, 4);
        (frame.dispose, self.before) = (gif::DisposalMethod::Keep, picture);
        frame.delay = (100.0 / PICTURES_A_SECOND) as u16;
        encoder.write_frame(&frame).map_err(io::Error::other)
    }
}
