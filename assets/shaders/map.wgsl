// Draws a `Drawing`: marks, each one instance of a quad, and faces. Places are in points, and colours are premultiplied sRGB.

struct Window {
    size: vec2<f32>,
    // The size of a pixel.
    pixel: f32,
    // Nothing is drawn that is more times as near as what the camera looks at.
    nearest: f32,
}

@group(0) @binding(0) var<uniform> window: Window;
@group(1) @binding(0) var picture: texture_2d<f32>;
@group(1) @binding(1) var smoothly: sampler;

// As in `Form`.
const CIRCLE = 0u;
const DIAMOND = 1u;
const DOWN = 2u;
const UP = 3u;
const CROSS = 4u;
const BURST = 5u;
const CORNERS = 6u;
const DIAL = 7u;
const DOTTED_DIAL = 8u;
const BOX = 9u;
const LINE = 10u;
const HEAD = 11u;
const SPHERE = 12u;

const TAU = 6.2831853;

fn linear(colour: vec4<f32>) -> vec4<f32> {
    let curved = pow((colour.rgb + 0.055) / 1.055, vec3(2.4));
    return vec4(select(curved, colour.rgb / 12.92, colour.rgb < vec3(0.04045)), colour.a);
}

fn to_clip(place: vec2<f32>, w: f32) -> vec2<f32> {
    return (2.0 * place / window.size - w) * vec2(1.0, -1.0);
}

struct Mark {
    @location(0) start: vec3<f32>,
    @location(1) end: vec3<f32>,
    // Its size, the width of its line, and its share.
    @location(2) measures: vec3<f32>,
    @location(3) fill: vec4<f32>,
    @location(4) stroke: vec4<f32>,
    @location(5) form: u32,
}

struct MarkPixel {
    @builtin(position) position: vec4<f32>,
    // From the mark's middle, or along and across a line.
    @location(0) offset: vec2<f32>,
    @location(1) @interpolate(flat) extent: vec4<f32>,
    @location(2) @interpolate(flat) measures: vec3<f32>,
    @location(3) @interpolate(flat) fill: vec4<f32>,
    @location(4) @interpolate(flat) stroke: vec4<f32>,
    @location(5) @interpolate(flat) form: u32,
}

@vertex
fn mark_corner(@builtin(vertex_index) index: u32, mark: Mark) -> MarkPixel {
    let corner = vec2(f32(index & 1u), f32(index >> 1u)) * 2.0 - 1.0;
    let size = mark.measures.x;
    let rim = mark.measures.y / 2.0 + window.pixel;
    var out = MarkPixel(vec4(0.0), vec2(0.0), vec4(0.0), mark.measures, linear(mark.fill), linear(mark.stroke), mark.form);
    var place = mark.start.xy;
    var near = mark.start.z;
    if mark.form == LINE || mark.form == HEAD {
        let span = max(distance(mark.start.xy, mark.end.xy), 1e-4);
        let along = (mark.end.xy - mark.start.xy) / span;
        out.offset = corner * vec2(span / 2.0 + window.pixel, rim + select(0.0, size, mark.form == HEAD));
        out.extent.x = span / 2.0;
        place = (mark.start.xy + mark.end.xy) / 2.0 + along * out.offset.x + vec2(-along.y, along.x) * out.offset.y;
        near = select(mark.start.z, mark.end.z, corner.x > 0.0);
    } else if mark.form == SPHERE {
        // `start` is its centre as seen from the eye, and `end` the middle of the view and the eye's distance from it.
        let clearance = mark.start.z - size;
        if clearance > mark.end.z / window.nearest {
            let depth = select(vec2(mark.start.z + size), vec2(clearance), (mark.start.xy + corner * size) * corner > vec2(0.0));
            place = mark.end.xy + (mark.start.xy + corner * size) * mark.end.z / depth + corner * window.pixel;
            near = mark.end.z / clearance;
        } else {
            place = (corner + 1.0) / 2.0 * window.size;
            near = window.nearest;
        }
        out.offset = place - mark.end.xy;
        out.extent = vec4(mark.start, mark.end.z);
    } else {
        let reach = select(vec2(select(size, size * 1.5, mark.form != CIRCLE)), mark.end.xy, mark.form == BOX);
        out.offset = corner * (reach + 2.0 * rim);
        out.extent = vec4(reach, 0.0, 0.0);
        place += out.offset;
    }
    // A little nearer, so that an edge shows on its own face.
    out.position = vec4(to_clip(place, 1.0), min(1.004 * near / window.nearest, 1.0), 1.0);
    return out;
}

// Each of these is the distance from a shape's outline, and is negative within.

fn rectangle(at: vec2<f32>, half: vec2<f32>) -> f32 {
    let beyond = abs(at) - half;
    return max(beyond.x, beyond.y);
}

// With its base from -half to half on the x axis, and its tip at `tip` on the y axis.
fn triangle(at: vec2<f32>, half: f32, tip: f32) -> f32 {
    return max(-at.y, dot(vec2(abs(at.x) - half, at.y), normalize(vec2(tip, half))));
}

fn outline(in: MarkPixel) -> f32 {
    let at = in.offset;
    let size = in.measures.x;
    let half_width = in.measures.y / 2.0;
    let share = in.measures.z;
    let folded = abs(at);
    switch in.form {
        case CIRCLE: { return length(at) - size; }
        case DIAMOND: { return (folded.x + folded.y - size) * 0.7071; }
        case DOWN: { return triangle(vec2(at.x, at.y + 0.65 * size), 1.05 * size, 1.8 * size); }
        case UP: { return triangle(vec2(at.x, 0.75 * size - at.y), 1.2 * size, 2.05 * size); }
        case CROSS: { return rectangle(vec2(folded.x + folded.y, folded.x - folded.y) * 0.7071, vec2(1.13, 0.275) * size); }
        case BURST: {
            let octant = vec2(max(folded.x, folded.y), min(folded.x, folded.y));
            let ray = vec2(dot(octant, vec2(0.9239, 0.3827)), dot(octant, vec2(-0.3827, 0.9239)));
            return rectangle(ray - vec2(1.225 * size, 0.0), vec2(0.225 * size, half_width));
        }
        case CORNERS: {
            return max(abs(max(folded.x, folded.y) - size) - half_width, 0.55 * size - min(folded.x, folded.y));
        }
        case DIAL, DOTTED_DIAL: {
            // Clockwise from twelve o'clock.
            let along = fract(atan2(at.x, -at.y) / TAU + 1.0) * TAU * size;
            let dots = select(-1.0, abs((fract(along / 5.0 + 0.25) - 0.5) * 5.0) - 1.3, in.form == DOTTED_DIAL);
            return max(max(abs(length(at) - size) - half_width, along - share * TAU * size), dots);
        }
        case BOX: { return rectangle(at, in.extent.xy); }
        case HEAD: { return triangle(vec2(at.y, at.x + in.extent.x), size, 2.0 * in.extent.x); }
        default: {
            // A line has a dash every `size`, for that `share` of it.
            let period = max(size, 1e-3);
            let dashes = select(-1.0, abs(fract((at.x + in.extent.x) / period + 0.5 - share / 2.0) - 0.5) * period - share * period / 2.0, size > 0.0);
            return max(rectangle(at, vec2(in.extent.x, half_width)), dashes);
        }
    }
}

// A bubble, without what lies below the ground. Its measures are its radius, the camera's tilt and its centre's height.
fn sphere(in: MarkPixel) -> vec4<f32> {
    let centre = in.extent.xyz;
    let radius = in.measures.x;
    let ray = normalize(vec3(in.offset, in.extent.w));
    let closest = dot(ray, centre);
    let miss = length(centre - ray * closest) / radius;
    let half_chord = radius * sqrt(max(1.0 - miss * miss, 0.0));
    let is_outside = closest > half_chord;
    let outwards = ray * select(closest + half_chord, closest - half_chord, is_outside) - centre;
    let rise = dot(outwards, vec3(0.0, -sin(in.measures.y), -cos(in.measures.y)));
    let pixel = window.pixel * max(closest, radius) / in.extent.w;
    let shown = saturate((1.0 - miss) * radius / pixel) * saturate((in.measures.z + rise) / pixel + 0.5);
    let glow = 0.55 * pow(saturate(miss), 7.0) + 0.45 * saturate(1.5 - (1.0 - miss) * radius / pixel * 0.6);
    return shown * (in.fill * (0.65 + 0.35 * rise / radius) + in.stroke * glow * glow);
}

fn shade(in: MarkPixel) -> vec4<f32> {
    if in.form == SPHERE {
        return sphere(in);
    }
    let beyond = outline(in);
    let stroke = in.stroke * saturate(0.5 - (abs(beyond) - in.measures.y / 2.0) / window.pixel);
    return stroke + in.fill * saturate(0.5 - beyond / window.pixel) * (1.0 - stroke.a);
}

@fragment
fn mark_in_front(in: MarkPixel) -> @location(0) vec4<f32> {
    return shade(in);
}

// A node in or behind a building can still be seen and picked.
@fragment
fn mark_behind(in: MarkPixel) -> @location(0) vec4<f32> {
    return shade(in) * 0.3;
}

struct FacePixel {
    @builtin(position) position: vec4<f32>,
    @location(0) in_picture: vec2<f32>,
    @location(1) colour: vec4<f32>,
}

// `at` is homogeneous, so the GPU cuts off what lies behind the eye.
@vertex
fn face_corner(@location(0) at: vec3<f32>, @location(1) in_picture: vec2<f32>, @location(2) colour: vec4<f32>) -> FacePixel {
    return FacePixel(vec4(to_clip(at.xy, at.z), 1.0 / window.nearest, at.z), in_picture, linear(colour));
}

@fragment
fn face(in: FacePixel) -> @location(0) vec4<f32> {
    return textureSample(picture, smoothly, in.in_picture) * in.colour;
}
