//! Draws the workbench's drawings, in a pass before egui's.

use std::sync::Arc;
use std::time::Duration;

use bevy::core_pipeline::{Core2d, Core2dSystems};
use bevy::prelude::*;
use bevy::render::render_phase::TrackedRenderPass;
use bevy::render::render_resource::{
    BindGroup, BindGroupEntries, Buffer, BufferDescriptor, BufferUsages, Extent3d, FilterMode, LoadOp,
    MipmapFilterMode, Operations, RenderPassDepthStencilAttachment, RenderPassDescriptor, SamplerDescriptor, StoreOp,
    TextureDataOrder, TextureDescriptor, TextureDimension, TextureFormat, TextureUsages, TextureView,
};
use bevy::render::renderer::{RenderContext, RenderDevice, RenderQueue, ViewQuery};
use bevy::render::view::ViewTarget;
use bevy::render::{ExtractSchedule, MainWorld, RenderApp};
use web_time::Instant;

use super::pipelines::{DEPTH, Pipelines};
use crate::drawing::{Batch, Corner, Drawing, Mark, NEAREST, Texture};

pub(super) struct RendererPlugin;

/// What lies under the panels.
#[derive(Resource, Default)]
pub(super) struct Underlay {
    pub(super) drawings: Vec<Drawing>,
    pub(super) pixels_per_point: f32,
}

/// How long the CPU took to hand the last one to the GPU.
#[derive(Resource, Default, Clone, Copy)]
pub(super) struct RenderTime(pub(super) Duration);

impl Plugin for RendererPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<Underlay>().init_resource::<RenderTime>();
        app.sub_app_mut(RenderApp)
            .init_resource::<Underlay>()
            .init_resource::<RenderTime>()
            .add_systems(ExtractSchedule, exchange)
            .add_systems(Core2d, draw.after(Core2dSystems::MainPass).before(bevy_egui::render::prepare_egui_pass));
    }
}

fn exchange(mut main: ResMut<MainWorld>, mut underlay: ResMut<Underlay>, time: Res<RenderTime>) {
    *underlay = std::mem::take(&mut main.resource_mut());
    *main.resource_mut() = *time;
}

/// What stays on the GPU from frame to frame.
struct Stock {
    pipelines: Pipelines,
    size: Extent3d,
    depth: TextureView,
    window: (Buffer, BindGroup),
    marks: Buffer,
    corners: Buffer,
    white: BindGroup,
    /// Each for as long as anything else holds it.
    textures: Vec<(Arc<Texture>, BindGroup)>,
}

fn buffer(device: &RenderDevice, size: u64, usage: BufferUsages) -> Buffer {
    device.create_buffer(&BufferDescriptor {
        label: None,
        size,
        usage: usage | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}

fn plain(size: Extent3d, format: TextureFormat, usage: TextureUsages) -> TextureDescriptor<'static> {
    TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

fn depth(device: &RenderDevice, size: Extent3d) -> TextureView {
    device.create_texture(&plain(size, DEPTH, TextureUsages::RENDER_ATTACHMENT)).create_view(&default())
}

fn upload(device: &RenderDevice, queue: &RenderQueue, pipelines: &Pipelines, texture: &Texture) -> BindGroup {
    let size = Extent3d { width: texture.size[0], height: texture.size[1], depth_or_array_layers: 1 };
    let mut descriptor = plain(size, TextureFormat::Rgba8UnormSrgb, TextureUsages::TEXTURE_BINDING);
    descriptor.mip_level_count = texture.levels.len() as u32;
    let stored =
        device.create_texture_with_data(queue, &descriptor, TextureDataOrder::MipMajor, &texture.levels.concat());
    let (mag_filter, min_filter, mipmap_filter) = (FilterMode::Linear, FilterMode::Linear, MipmapFilterMode::Linear);
    let sampler = device.create_sampler(&SamplerDescriptor { mag_filter, min_filter, mipmap_filter, ..default() });
    device.create_bind_group(
        None,
        &pipelines.texture_layout,
        &BindGroupEntries::sequential((&stored.create_view(&default()), &sampler)),
    )
}

/// Writes the parts one after another, in a larger buffer if they need it.
fn fill<'a>(
    device: &RenderDevice,
    queue: &RenderQueue,
    into: &mut Buffer,
    parts: impl Iterator<Item = &'a [u8]> + Clone,
) {
    let (needed, mut offset) = (parts.clone().map(|part| part.len() as u64).sum::<u64>(), 0);
    if needed > into.size() {
        *into = buffer(device, needed.next_power_of_two(), BufferUsages::VERTEX);
    }
    for part in parts {
        queue.write_buffer(into, offset, part);
        offset += part.len() as u64;
    }
}

impl Stock {
    fn new(device: &RenderDevice, queue: &RenderQueue, format: TextureFormat, size: Extent3d) -> Self {
        let (pipelines, window) = (Pipelines::new(device, format), buffer(device, 16, BufferUsages::UNIFORM));
        let group = device.create_bind_group(
            None,
            &pipelines.window_layout,
            &BindGroupEntries::single(window.as_entire_binding()),
        );
        Self {
            size,
            depth: depth(device, size),
            window: (window, group),
            marks: buffer(device, 1 << 16, BufferUsages::VERTEX),
            corners: buffer(device, 1 << 16, BufferUsages::VERTEX),
            white: upload(device, queue, &pipelines, &Texture { size: [1, 1], levels: vec![vec![255; 4]] }),
            textures: Vec::new(),
            pipelines,
        }
    }

    fn load(&mut self, device: &RenderDevice, queue: &RenderQueue, underlay: &Underlay, size: Extent3d) {
        if std::mem::replace(&mut self.size, size) != size {
            self.depth = depth(device, size);
        }
        let (drawings, pixel) = (underlay.drawings.iter(), 1.0 / underlay.pixels_per_point);
        let window = [size.width as f32 * pixel, size.height as f32 * pixel, pixel, NEAREST as f32];
        queue.write_buffer(&self.window.0, 0, bytemuck::bytes_of(&window));
        fill(device, queue, &mut self.marks, drawings.clone().map(|drawing| bytemuck::cast_slice(&drawing.marks)));
        fill(device, queue, &mut self.corners, drawings.clone().map(|drawing| bytemuck::cast_slice(&drawing.corners)));
        self.textures.retain(|(texture, _)| Arc::strong_count(texture) > 1);
        for batch in drawings.flat_map(|drawing| &drawing.batches) {
            if let Batch::Faces(_, Some(texture)) = batch
                && self.group_of(texture).is_none()
            {
                self.textures.push((Arc::clone(texture), upload(device, queue, &self.pipelines, texture)));
            }
        }
    }

    fn group_of(&self, wanted: &Arc<Texture>) -> Option<&BindGroup> {
        self.textures.iter().find(|(texture, _)| Arc::ptr_eq(texture, wanted)).map(|(_, group)| group)
    }

    /// So many marks and corners come before the drawing's own.
    fn record<'a>(&'a self, pass: &mut TrackedRenderPass<'a>, drawing: &Drawing, (marks, corners): (usize, usize)) {
        let (pipelines, mut has_solids) = (&self.pipelines, false);
        for batch in &drawing.batches {
            let (range, pipeline, texture) = match batch {
                Batch::Marks(range) => {
                    // Not every GPU can begin at a later instance.
                    let start = (marks + range.start as usize) * size_of::<Mark>();
                    pass.set_vertex_buffer(0, self.marks.slice(start as u64..));
                    for pipeline in
                        [&pipelines.marks, &pipelines.hidden_marks].into_iter().take(1 + usize::from(has_solids))
                    {
                        pass.set_render_pipeline(pipeline);
                        pass.draw(0..4, 0..range.end - range.start);
                    }
                    continue;
                }
                Batch::Faces(range, texture) => (range, &pipelines.faces, texture.as_ref()),
                Batch::Solids(range) => (range, &pipelines.solids, None),
            };
            has_solids |= matches!(batch, Batch::Solids(_));
            if !range.is_empty() {
                pass.set_render_pipeline(pipeline);
                pass.set_bind_group(1, texture.and_then(|texture| self.group_of(texture)).unwrap_or(&self.white), &[]);
                pass.set_vertex_buffer(0, self.corners.slice((corners * size_of::<Corner>()) as u64..));
                pass.draw(range.clone(), 0..1);
            }
        }
    }
}

fn draw(
    target: ViewQuery<&ViewTarget>,
    (device, queue, underlay): (Res<RenderDevice>, Res<RenderQueue>, Res<Underlay>),
    mut time: ResMut<RenderTime>,
    mut stock: Local<Option<Stock>>,
    mut context: RenderContext,
) {
    if underlay.drawings.is_empty() {
        return;
    }
    let (began, target) = (Instant::now(), target.into_inner());
    let (format, size) = (target.main_texture_format(), target.main_texture().size());
    stock.take_if(|stock| stock.pipelines.format != format);
    let stock = stock.get_or_insert_with(|| Stock::new(&device, &queue, format, size));
    stock.load(&device, &queue, &underlay, size);
    let depth_ops = Some(Operations { load: LoadOp::Clear(0.0), store: StoreOp::Discard });
    let mut pass = context.begin_tracked_render_pass(RenderPassDescriptor {
        label: Some("maps"),
        color_attachments: &[Some(target.get_unsampled_color_attachment())],
        depth_stencil_attachment: Some(RenderPassDepthStencilAttachment {
            view: &stock.depth,
            depth_ops,
            stencil_ops: None,
        }),
        ..default()
    });
    pass.set_bind_group(0, &stock.window.1, &[]);
    pass.set_bind_group(1, &stock.white, &[]);
    let mut before = (0, 0);
    for drawing in &underlay.drawings {
        let pixels = |corner: egui::Pos2| {
            (Vec2::new(corner.x, corner.y) * underlay.pixels_per_point)
                .round()
                .as_uvec2()
                .min(UVec2::new(size.width, size.height))
        };
        let (low, high) = (pixels(drawing.clip.min), pixels(drawing.clip.max));
        if low.cmplt(high).all() {
            pass.set_scissor_rect(low.x, low.y, high.x - low.x, high.y - low.y);
            stock.record(&mut pass, drawing, before);
        }
        before = (before.0 + drawing.marks.len(), before.1 + drawing.corners.len());
    }
    time.0 = began.elapsed();
}
