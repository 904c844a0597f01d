//! What the GPU is to draw under the panels, as plain data. `assets/shaders/map.wgsl` gives it its look.

mod at;
mod pen;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use egui::{Context, Id, Rect};

pub(crate) use self::at::{At, NEAREST};
pub(crate) use self::pen::{Dashes, Pen};

/// A mark's shape. The shader knows them by these numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Circle,
    Diamond,
    Down,
    Up,
    Cross,
    Burst,
    Corners,
    Dial,
    DottedDial,
    Box,
    Line,
    Head,
    Sphere,
}

/// One instance of a quad. A place is in points, with how many times as near it is as what the camera looks at.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Mark {
    pub(crate) start: [f32; 3],
    /// Of a line. A box has half its size here.
    pub(crate) end: [f32; 3],
    /// A radius, or the period of a line's dashes.
    pub(crate) size: f32,
    pub(crate) width: f32,
    /// Of a dial's turn, or of a dash's period.
    pub(crate) share: f32,
    pub(crate) fill: [u8; 4],
    pub(crate) stroke: [u8; 4],
    pub(crate) form: u32,
}

/// One of a triangle's three.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Corner {
    pub(crate) at: [f32; 3],
    pub(crate) in_picture: [f32; 2],
    pub(crate) colour: [u8; 4],
}

/// Rows of premultiplied sRGB, from the north. The GPU keeps it for as long as it is drawn.
#[derive(Debug)]
pub(crate) struct Texture {
    pub(crate) size: [u32; 2],
    /// The whole, and then each of half the size of the one before.
    pub(crate) levels: Vec<Vec<u8>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Batch {
    Marks(Range<u32>),
    /// Triangles that hide nothing, maybe with a texture.
    Faces(Range<u32>, Option<Arc<Texture>>),
    /// Triangles that hide what lies behind them.
    Solids(Range<u32>),
}

/// One map, or the marks of a legend. Later batches lie on top.
#[derive(Clone, Debug)]
pub(crate) struct Drawing {
    pub(crate) clip: Rect,
    pub(crate) marks: Vec<Mark>,
    pub(crate) corners: Vec<Corner>,
    pub(crate) batches: Vec<Batch>,
}

impl Drawing {
    /// It shows wherever egui paints nothing over it.
    fn submit(self, context: &Context) {
        context.data_mut(|data| data.get_temp_mut_or_default::<Vec<Self>>(Id::NULL).push(self));
    }

    /// All that have been submitted since the last call.
    pub(crate) fn take_all(context: &Context) -> Vec<Self> {
        context.data_mut(|data| data.remove_temp(Id::NULL)).unwrap_or_default()
    }
}
