//! A large field from afar: where it is busy, in place of its nodes.

use std::sync::Arc;

use egui::Color32;
use wireless::{Point, Time};

use super::canvas::Canvas;
use crate::drawing::Texture;
use crate::scene::camera::corners;
use crate::session::Session;
use crate::session::terrain::Terrain;

/// A flood crosses its ground in about this time, so even a still picture shows that much of the past.
const LEAST_FADE: Time = Time::from_millis(60);
const SHADES: usize = 32;

pub(super) fn draw(canvas: &Canvas, session: &Session, terrain: &Terrain) {
    let (palette, [columns, rows]) = (canvas.palette, terrain.covering(canvas.camera.bounds()));
    let (now, fade) =
        (session.now().as_secs_f64() as f32, session.playback.fade().max(LEAST_FADE).as_secs_f64() as f32);
    let land = [0.0, 0.4, 0.5, 0.55].map(|share| palette.canvas.lerp_to_gamma(palette.faint, share));
    let shades = |colour: Color32, strength: f32| -> [Color32; SHADES] {
        let left = |age: usize| 1.0 - age as f32 / SHADES as f32;
        std::array::from_fn(|age| land[2].lerp_to_gamma(colour, strength * left(age) * left(age)))
    };
    let [collision, unicast, broadcast] =
        [(palette.collision, 1.0), (palette.transmitting, 0.9), (palette.routing, 0.85)]
            .map(|(colour, it)| shades(colour, it));
    // In shades for each second. Steady flows fade fastest, or they would fill the picture.
    let [slowly, quickly] = [fade, (fade / 4.0).max(LEAST_FADE.as_secs_f64() as f32)].map(|fade| SHADES as f32 / fade);
    let mut pixels = Vec::with_capacity(columns.len() * rows.len());
    for row in rows.clone().rev() {
        pixels.extend(terrain.row(row, columns.clone()).map(|(nodes, lately)| {
            let age = |then: f32, pace: f32| ((now - then) * pace) as usize;
            let ages = [age(lately.collision, slowly), age(lately.unicast, quickly), age(lately.broadcast, slowly)];
            let colour = match ages {
                [age, ..] if age < SHADES / 2 => collision[age],
                [_, age, flood] if age < SHADES.min(flood) => unicast[age],
                [.., age] if age < SHADES => broadcast[age],
                _ => land[(nodes as usize).min(3)],
            };
            colour.to_array()
        }));
    }
    let corner = |column: usize, row: usize| Point {
        x: terrain.corner.x + column as f64 * terrain.side,
        y: terrain.corner.y + row as f64 * terrain.side,
    };
    let outline = corners((corner(columns.start, rows.start), corner(columns.end, rows.end)));
    let texture = Texture { size: [columns.len() as u32, rows.len() as u32], levels: vec![pixels.into_flattened()] };
    canvas.pen.texture(outline.map(|corner| canvas.camera.ground(corner)), Arc::new(texture), Color32::WHITE);
}
