//! The image and the roads that a scenario names for its background.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use airhop::Roads;
use image::imageops::{FilterType, resize};
use image::{DynamicImage, ImageDecoder, ImageReader, ImageResult, RgbaImage};
use wireless::scenario::Background;

use crate::chore::Chore;
use crate::drawing::Texture;
use crate::platform::LIMITS;

/// The image's, and the roads'.
type Paths = [Option<PathBuf>; 2];

#[derive(Default)]
pub(crate) struct Backdrop {
    paths: Paths,
    pub(crate) image: Option<Arc<Texture>>,
    pub(crate) roads: Option<Roads>,
    /// Why either is missing.
    pub(crate) problems: Vec<String>,
    next: Option<Chore<Self>>,
}

fn paths(background: Option<&Background>, folder: &Path) -> Paths {
    let names = background.map_or([&None; 2], |background| [&background.image, &background.roads]);
    names.map(|name| name.as_ref().map(|name| folder.join(name)))
}

impl Backdrop {
    /// `folder` is the scenario's.
    pub(crate) fn read(background: Option<&Background>, folder: &Path) -> Self {
        Self::of(paths(background, folder))
    }

    fn of(paths: Paths) -> Self {
        let mut problems = Vec::new();
        let image = paths[0].as_ref().and_then(|path| {
            let refuse = |error| format!("{}: cannot read it as a PNG or a JPEG: {error}", path.display());
            read_image(path).map_err(|error| problems.push(refuse(error))).ok().map(Arc::new)
        });
        let roads = paths[1].as_ref().and_then(|path| {
            let told = |error: airhop::InputError| error.to_string().trim_start_matches("error: ").to_owned();
            Roads::read(path).map_err(|error| problems.push(told(error))).ok()
        });
        Self { paths, image, roads, problems, next: None }
    }

    /// Reads other files, if the scenario now names others.
    pub(crate) fn keep_up(&mut self, background: Option<&Background>, folder: &Path) {
        let wanted = paths(background, folder);
        if wanted != self.paths {
            self.paths.clone_from(&wanted);
            self.next = Some(Chore::start(move || Self::of(wanted)));
        }
        if let Some(next) = self.next.as_ref().and_then(|chore| chore.result(Duration::ZERO)) {
            let paths = self.paths.clone();
            *self = next.unwrap_or_else(|problem| Self { paths, problems: vec![problem], ..Self::default() });
        }
    }

    pub(crate) fn is_coming(&self) -> bool {
        self.next.is_some()
    }
}

/// The field of a background that a file is for, if either.
pub(crate) fn slot_for(path: &Path) -> Option<fn(&mut Background) -> &mut Option<String>> {
    if image::ImageFormat::from_path(path).is_ok() {
        Some(|background| &mut background.image)
    } else if Roads::are_in(path) {
        Some(|background| &mut background.roads)
    } else {
        None
    }
}

/// What `--set` would be given for the fields that are there.
pub(crate) fn settings(background: &Background) -> impl Iterator<Item = String> {
    let names = [("image", &background.image), ("roads", &background.roads)];
    let names = names.into_iter().filter_map(|(key, name)| Some(format!("background.{key}={:?}", name.as_ref()?)));
    names.chain(background.width.map(|metres| format!("background.width={metres:?}")))
}

/// Makes the paths that were from one folder lead to the same files from another.
pub(crate) fn rehome(background: &mut Background, from: &Path, to: &Path) {
    let whole = |path: &Path| std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    for name in [&mut background.image, &mut background.roads].into_iter().flatten() {
        let (file, home) = (whole(&from.join(&*name)), whole(to));
        *name = file.strip_prefix(home).unwrap_or(&file).to_string_lossy().into_owned();
    }
}

fn read_image(path: &Path) -> ImageResult<Texture> {
    let mut decoder =
        ImageReader::new(BufReader::new(airhop::disk::open(path)?.0)).with_guessed_format()?.into_decoder()?;
    image::Limits::default().reserve(decoder.total_bytes())?;
    // A photograph may be stored on its side.
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    if image.width().max(image.height()) > LIMITS.texture_side {
        image = image.thumbnail(LIMITS.texture_side, LIMITS.texture_side);
    }
    // What is clear in a plan stands for paper.
    let mut whole = image.into_rgba8();
    for image::Rgba([red, green, blue, alpha]) in whole.pixels_mut() {
        [red, green, blue]
            .into_iter()
            .for_each(|it| *it = 255 - (u16::from(255 - *it) * u16::from(*alpha) / 255) as u8);
        *alpha = 255;
    }
    let size = [whole.width(), whole.height()];
    let halved = |level: &RgbaImage| {
        let [width, height] = [level.width(), level.height()].map(|side| (side / 2).max(1));
        (level.len() > 4).then(|| resize(level, width, height, FilterType::Triangle))
    };
    Ok(Texture { size, levels: std::iter::successors(Some(whole), halved).map(RgbaImage::into_raw).collect() })
}
