//! The ways in which `assets/shaders/map.wgsl` is run.

use bevy::render::render_resource::binding_types::{sampler, texture_2d, uniform_buffer_sized};
use bevy::render::render_resource::{
    BindGroupLayout, BindGroupLayoutEntries, BlendState, ColorTargetState, ColorWrites, CompareFunction,
    DepthStencilState, PipelineLayoutDescriptor, PrimitiveState, PrimitiveTopology, RawFragmentState,
    RawRenderPipelineDescriptor, RawVertexBufferLayout, RawVertexState, RenderPipeline, SamplerBindingType,
    ShaderModuleDescriptor, ShaderSource, ShaderStages, TextureFormat, TextureSampleType, VertexAttribute,
    VertexFormat, VertexStepMode,
};
use bevy::render::renderer::RenderDevice;

pub(super) const DEPTH: TextureFormat = TextureFormat::Depth32Float;

pub(super) struct Pipelines {
    pub(super) format: TextureFormat,
    pub(super) window_layout: BindGroupLayout,
    pub(super) texture_layout: BindGroupLayout,
    pub(super) marks: RenderPipeline,
    pub(super) hidden_marks: RenderPipeline,
    pub(super) faces: RenderPipeline,
    pub(super) solids: RenderPipeline,
}

/// The fields of a `Mark` and of a `Corner`, in order.
const MARK: &[VertexFormat] = {
    use VertexFormat::{Float32x3, Uint32, Unorm8x4};
    &[Float32x3, Float32x3, Float32x3, Unorm8x4, Unorm8x4, Uint32]
};
const CORNER: &[VertexFormat] = &[VertexFormat::Float32x3, VertexFormat::Float32x2, VertexFormat::Unorm8x4];

impl Pipelines {
    pub(super) fn new(device: &RenderDevice, format: TextureFormat) -> Self {
        let source = ShaderSource::Wgsl(airhop_assets::MAP_SHADER.into());
        let module = &device.create_and_validate_shader_module(ShaderModuleDescriptor { label: Some("map"), source });
        let window = BindGroupLayoutEntries::single(ShaderStages::VERTEX_FRAGMENT, uniform_buffer_sized(false, None));
        let texture =
            (texture_2d(TextureSampleType::Float { filterable: true }), sampler(SamplerBindingType::Filtering));
        let texture = BindGroupLayoutEntries::sequential(ShaderStages::FRAGMENT, texture);
        let (window_layout, texture_layout) =
            (device.create_bind_group_layout("window", &window), device.create_bind_group_layout("texture", &texture));
        let bind_group_layouts = &[Some(&*window_layout), Some(&*texture_layout)];
        let layout =
            device.create_pipeline_layout(&PipelineLayoutDescriptor { bind_group_layouts, ..Default::default() });

        // Depth is nearness, so what is greater is in front.
        let pipeline = |fragment: &str, compare: CompareFunction, hides: bool| {
            let (vertex, fields, step_mode, topology) = match fragment {
                "face" => ("face_corner", CORNER, VertexStepMode::Vertex, PrimitiveTopology::TriangleList),
                _ => ("mark_corner", MARK, VertexStepMode::Instance, PrimitiveTopology::TriangleStrip),
            };
            let offset = |place: usize| fields[..place].iter().map(VertexFormat::size).sum();
            let attribute = |place: usize| VertexAttribute {
                format: fields[place],
                offset: offset(place),
                shader_location: place as u32,
            };
            let attributes = &(0..fields.len()).map(attribute).collect::<Vec<_>>();
            let buffers = &[Some(RawVertexBufferLayout { array_stride: offset(fields.len()), step_mode, attributes })];
            let blend = Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING);
            let targets = &[Some(ColorTargetState { format, blend, write_mask: ColorWrites::ALL })];
            device.create_render_pipeline(&RawRenderPipelineDescriptor {
                label: Some(fragment),
                layout: Some(&layout),
                vertex: RawVertexState {
                    module,
                    entry_point: Some(vertex),
                    compilation_options: Default::default(),
                    buffers,
                },
                fragment: Some(RawFragmentState {
                    module,
                    entry_point: Some(fragment),
                    compilation_options: Default::default(),
                    targets,
                }),
                primitive: PrimitiveState { topology, ..Default::default() },
                depth_stencil: Some(DepthStencilState {
                    format: DEPTH,
                    depth_write_enabled: Some(hides),
                    depth_compare: Some(compare),
                    stencil: Default::default(),
                    bias: Default::default(),
                }),
                multisample: Default::default(),
                multiview_mask: None,
                cache: None,
            })
        };
        Self {
            format,
            marks: pipeline("mark_in_front", CompareFunction::GreaterEqual, false),
            hidden_marks: pipeline("mark_behind", CompareFunction::Less, false),
            faces: pipeline("face", CompareFunction::GreaterEqual, false),
            solids: pipeline("face", CompareFunction::GreaterEqual, true),
            window_layout,
            texture_layout,
        }
    }
}
