//! From where a map is seen. The editor has one too.

use egui::{Pos2, Rect, Vec2};
use wireless::{NodeId, Simulation};

use super::camera::{Bounds, Camera, Orbit, including, widened};

const FIRST_ORBIT: Orbit = Orbit { turn: 0.26, tilt: 0.98 };
/// Short of level, at which the ground could not be pointed at.
const MOST_TILT: f64 = 1.45;

pub(crate) struct Viewpoint {
    /// As last drawn.
    pub(crate) camera: Option<Camera>,
    pub(crate) is_3d: bool,
    pub(crate) orbit: Orbit,
    /// Until the user pans or zooms, the map follows the size of the window.
    pub(crate) is_fitted: bool,
    /// With the height of its top.
    pub(crate) fitted_to: (Bounds, f64),
    /// The ground of the background's image, which is fitted too.
    pub(crate) image: Option<Bounds>,
    /// How many times as large as it fits, until it is fitted anew.
    pub(crate) closeness: f32,
    /// The node that stays in the middle.
    pub(crate) followed: Option<NodeId>,
}

/// The ground and the height that the nodes take up. A small network also gets room for its ranges, and for their spheres.
pub(crate) fn extent(simulation: &Simulation) -> (Bounds, f64) {
    let bounds @ (low, high) =
        simulation.nodes().map(|node| simulation.position(node)).fold(simulation.bounds(), including);
    let (extent, range) = ((high.x - low.x).max(high.y - low.y), simulation.ranges(NodeId(0)).receive);
    let spare = match simulation.nodes().len() {
        _ if extent == 0.0 => range,
        ..=4 => range.min(extent) * 0.4,
        _ => 0.0,
    };
    let heights = simulation.nodes().take_while(|_| !simulation.is_flat()).map(|node| simulation.height(node));
    (
        widened(bounds, spare),
        heights.fold(if simulation.nodes().len() <= 8 { 0.3 * range.min(extent.max(spare)) } else { 0.0 }, f64::max),
    )
}

impl Viewpoint {
    pub(crate) fn new(fitted_to: (Bounds, f64)) -> Self {
        Self {
            camera: None,
            is_3d: false,
            orbit: FIRST_ORBIT,
            is_fitted: true,
            fitted_to,
            image: None,
            closeness: 1.0,
            followed: None,
        }
    }

    pub(crate) fn fit(&mut self, to: (Bounds, f64)) {
        (self.fitted_to, self.is_fitted, self.closeness, self.followed) = (to, true, 1.0, None);
    }

    /// The same, with what is in view already.
    pub(crate) fn fit_also(&mut self, ((low, high), top): (Bounds, f64)) {
        self.fit((including(including(self.fitted_to.0, low), high), top.max(self.fitted_to.1)));
    }

    /// All that is fitted stands on this.
    pub(crate) fn ground(&self) -> Bounds {
        self.image.into_iter().flat_map(|(low, high)| [low, high]).fold(self.fitted_to.0, including)
    }

    /// The camera that would show all on that screen.
    pub(crate) fn fitting(&self, screen: Rect, margin: f32) -> Camera {
        let mut camera =
            Camera::fitting((self.ground(), self.fitted_to.1), self.is_3d.then_some(self.orbit), screen, margin);
        if self.closeness != 1.0 {
            camera.zoom(self.closeness, screen.center());
        }
        camera
    }

    /// The camera for this drawn frame.
    pub(crate) fn aim(&mut self, screen: Rect, margin: f32, simulation: Option<&Simulation>) -> Camera {
        let mut camera = self.camera.filter(|_| !self.is_fitted).unwrap_or_else(|| self.fitting(screen, margin));
        camera.screen = screen;
        camera.set_orbit(self.is_3d.then_some(self.orbit));
        if let Some((node, simulation)) =
            self.followed.zip(simulation).filter(|(node, all)| node.index() < all.nodes().len())
        {
            (camera.centre, camera.height) = (simulation.position(node), simulation.height(node));
        }
        *self.camera.insert(camera)
    }

    /// Keeps a node in the middle, from near enough to see all that lies within `reach` of it.
    pub(crate) fn follow(&mut self, node: NodeId, reach: f64) {
        if let Some(camera) = &mut self.camera {
            camera.scale = camera.scale.max(f64::from(camera.screen.size().min_elem()) / 2.0 / reach.max(1.0));
            (self.followed, self.is_fitted) = (Some(node), false);
        }
    }

    pub(crate) fn zoom(&mut self, factor: f32, anchor: Option<Pos2>) {
        if let Some(camera) = &mut self.camera {
            camera.zoom(factor, anchor.unwrap_or(camera.screen.center()));
            self.is_fitted = false;
        }
    }

    pub(crate) fn pan(&mut self, by: Vec2) {
        if let Some(camera) = &mut self.camera {
            camera.pan(by);
            (self.is_fitted, self.followed) = (false, None);
        }
    }

    /// As if the ground were dragged round, by radians.
    pub(crate) fn turn(&mut self, by: Vec2) {
        if self.is_3d {
            let Orbit { turn, tilt } = self.orbit;
            self.orbit = Orbit { turn: turn - f64::from(by.x), tilt: (tilt - f64::from(by.y)).clamp(0.0, MOST_TILT) };
            self.is_fitted &= self.camera.is_none();
        }
    }
}
