//! Adds to a drawing, and leaves out what is not in view.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use egui::{Color32, Context, Rect, Stroke, Vec2};

use super::{At, Batch, Corner, Drawing, Form, Mark, Texture};

/// The lengths of a dash and of the gap after it.
#[derive(Clone, Copy)]
pub(crate) struct Dashes(pub(crate) f32, pub(crate) f32);

pub(crate) struct Pen {
    drawing: RefCell<Drawing>,
    /// A little more than is shown.
    view: Rect,
}

fn place(at: At) -> [f32; 3] {
    [at.pos().x, at.pos().y, at.near()]
}

fn mark(form: Form, at: At, size: f32, fill: Color32, stroke: Stroke) -> Mark {
    let (fill, width, stroke) = (fill.to_array(), stroke.width, stroke.color.to_array());
    Mark { start: place(at), end: [0.0; 3], size, width, share: 1.0, fill, stroke, form: form as u32 }
}

/// A shape that is made of a line has no outline of its own.
fn lined(form: Form, at: At, size: f32, stroke: Stroke) -> Mark {
    mark(form, at, size, stroke.color, Stroke { color: Color32::TRANSPARENT, ..stroke })
}

fn corner(at: At, in_picture: [f32; 2], colour: Color32) -> Corner {
    Corner { at: [at.x as f32, at.y as f32, at.w as f32], in_picture, colour: colour.to_array() }
}

impl Pen {
    pub(crate) fn new(clip: Rect) -> Self {
        let drawing = Drawing { clip, marks: Vec::new(), corners: Vec::new(), batches: Vec::new() };
        Self { drawing: RefCell::new(drawing), view: clip.expand(48.0) }
    }

    pub(crate) fn finish(self, context: &Context) {
        self.drawing.into_inner().submit(context);
    }

    fn add(&self, mark: Mark) {
        let Drawing { marks, batches, .. } = &mut *self.drawing.borrow_mut();
        let count = marks.len() as u32;
        marks.push(mark);
        match batches.last_mut() {
            Some(Batch::Marks(range)) => range.end += 1,
            _ => batches.push(Batch::Marks(count..count + 1)),
        }
    }

    fn add_corners(&self, added: impl IntoIterator<Item = Corner>, batch: impl FnOnce(Range<u32>) -> Batch) {
        let Drawing { corners, batches, .. } = &mut *self.drawing.borrow_mut();
        let count = corners.len() as u32;
        corners.extend(added);
        match (batches.last_mut(), batch(count..corners.len() as u32)) {
            (Some(Batch::Faces(range, None)), Batch::Faces(more, None))
            | (Some(Batch::Solids(range)), Batch::Solids(more)) => range.end = more.end,
            (_, batch) => batches.push(batch),
        }
    }

    /// A small shape that faces the viewer.
    pub(crate) fn shape(&self, form: Form, at: At, size: f32, fill: Color32, stroke: Stroke) {
        if at.is_in(self.view.expand(size)) {
            self.add(mark(form, at, size, fill, stroke));
        }
    }

    /// The same for one that is made of a line, of which a dial shows a `share`.
    pub(crate) fn figure(&self, form: Form, at: At, size: f32, share: f32, stroke: Stroke) {
        if at.is_in(self.view.expand(size)) {
            self.add(Mark { share, ..lined(form, at, size, stroke) });
        }
    }

    pub(crate) fn rectangle(&self, at: At, size: Vec2, fill: Color32, stroke: Stroke) {
        if at.is_in(self.view.expand2(size)) {
            self.add(Mark { end: [size.x / 2.0, size.y / 2.0, 0.0], ..mark(Form::Box, at, 0.0, fill, stroke) });
        }
    }

    pub(crate) fn line(&self, from: At, to: At, stroke: Stroke) {
        self.dashed(from, to, stroke, Dashes(0.0, 0.0));
    }

    pub(crate) fn dashed(&self, from: At, to: At, stroke: Stroke, Dashes(dash, gap): Dashes) {
        if let Some([from, to]) = from.line_in(to, self.view) {
            let (period, end) = (dash + gap, place(to));
            self.add(Mark { end, share: dash / period.max(1.0), ..lined(Form::Line, from, period, stroke) });
        }
    }

    /// An arrow that keeps `gap` clear at each end.
    pub(crate) fn arrow(&self, from: At, to: At, gap: f32, stroke: Stroke) {
        let Some([from, to]) = from.line_in(to, self.view) else { return };
        let length = from.pos().distance(to.pos());
        if length >= 2.0 {
            let (along, gap) = ((to.pos() - from.pos()) / length, gap.min(length / 4.0));
            let (tip, head) = (to - along * gap, (4.0 + 2.2 * stroke.width).min(length / 2.5));
            self.line(from + along * gap, tip - along * head, stroke);
            let point = mark(Form::Head, tip - along * head, head * 0.45, stroke.color, Stroke::NONE);
            self.add(Mark { end: place(tip), ..point });
        }
    }

    /// Each three corners are a triangle.
    pub(crate) fn faces(&self, corners: impl IntoIterator<Item = At>, colour: Color32) {
        self.add_corners(corners.into_iter().map(|at| corner(at, [0.0; 2], colour)), |range| Batch::Faces(range, None));
    }

    /// The same for ones that hide what lies behind them, each corner with its colour.
    pub(crate) fn solids(&self, corners: impl IntoIterator<Item = (At, Color32)>) {
        self.add_corners(corners.into_iter().map(|(at, colour)| corner(at, [0.0; 2], colour)), Batch::Solids);
    }

    /// Its corners go round.
    pub(crate) fn quad(&self, [a, b, c, d]: [At; 4], colour: Color32) {
        self.faces([a, b, c, a, c, d], colour);
    }

    /// Its corners go round from the south-west, by the south-east.
    pub(crate) fn texture(&self, corners: [At; 4], texture: Arc<Texture>, tint: Color32) {
        let spots = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]];
        let corners = [0, 1, 2, 0, 2, 3].map(|index| corner(corners[index], spots[index], tint));
        self.add_corners(corners, |range| Batch::Faces(range, Some(texture)));
    }

    /// As the shader describes it.
    pub(crate) fn sphere(&self, [start, end, [size, width, share]]: [[f32; 3]; 3], fill: Color32, rim: Color32) {
        let (fill, stroke, form) = (fill.to_array(), rim.to_array(), Form::Sphere as u32);
        self.add(Mark { start, end, size, width, share, fill, stroke, form });
    }
}
