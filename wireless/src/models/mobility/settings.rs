//! Where nodes start, and how they move.

use crate::values::Spread;
use crate::values::description::{Checker, choice, is_usual, settings};

const MOST_SPEED: f64 = 100_000.0;

choice! {
    /// Where the members of a group start.
    #[derive(Copy)]
    pub enum Placement {
        /// Uniformly over the area.
        Random, label("At random");
        /// Row by row, from `at` or the origin.
        Grid(Grid);
        /// In a row, from `at` or the origin.
        Line(Line);
        /// Evenly around `at` or the middle of the area.
        Ring(Ring);
    }
}

settings! {
    /// The settings of [`Placement::Grid`].
    #[derive(Copy)]
    pub struct Grid {
        /// The distance between rows, and between columns.
        pub spacing: f64 = 200.0, length();
        /// By default, as many as make the grid square.
        pub columns: Option<u32> = None, at_least(1.0);
    }
}

settings! {
    /// The settings of [`Placement::Line`].
    #[derive(Copy)]
    pub struct Line {
        /// The distance between neighbours.
        pub spacing: f64 = 200.0, length();
        /// From the x axis towards the y axis.
        pub angle_deg: f64 = 0.0, label("Direction").unit("°").within(-360.0, 360.0);
    }
}

settings! {
    /// The settings of [`Placement::Ring`].
    #[derive(Copy)]
    pub struct Ring {
        /// The distance from the centre.
        pub radius: f64 = 100.0, length();
    }
}

choice! {
    /// How a node moves.
    pub enum Mobility {
        /// It stays where it starts.
        Static;
        /// It is at each `(time, x, y)`, in s and m, and goes straight between them. Two at one time make a jump.
        Waypoints(Vec<(f64, f64, f64)> = vec![(10.0, 0.0, 0.0)]), within(-1e9, 1e9);
        /// It pauses, goes straight to a random point of the area, and so on.
        RandomWaypoint(RandomWaypoint), label("Random waypoint");
        /// It drives along a grid of streets.
        Manhattan(Manhattan), label("Streets");
        /// Its speed and direction wander about their means, with memory.
        GaussMarkov(GaussMarkov), label("Gauss–Markov");
        /// It keeps near a point that roams, together with the others of its band.
        ReferencePoint(ReferencePoint), label("In bands");
        /// It drives up one side of a straight road, and back down the other.
        Highway(Highway);
    }
}

settings! {
    /// The settings of [`Mobility::RandomWaypoint`].
    #[derive(Copy)]
    pub struct RandomWaypoint {
        /// Drawn for each trip.
        pub speed: Spread = (1.0, 20.0).into(), unit("m/s").within(0.0, MOST_SPEED);
        /// The wait before each trip.
        pub pause: Spread = 0.0.into(), time();
        /// Start as the model is in the long run, so that speed and density do not drift. It draws its own positions.
        pub steady_state: bool = false;
    }
    checked by RandomWaypoint::keeps_moving
}

impl RandomWaypoint {
    fn keeps_moving(&self, checker: &mut Checker) {
        if self.speed.low == 0.0 && self.steady_state {
            checker.error("speed", "with a lowest speed of 0 there is no steady state");
        } else if self.speed.low == 0.0 {
            checker.warn("speed", "with a lowest speed of 0, the mean speed decays towards 0 as the run goes on");
        }
    }
}

settings! {
    /// The settings of [`Mobility::Manhattan`].
    #[derive(Copy)]
    pub struct Manhattan {
        /// The streets divide the area into this many along x and along y, and also run round its edge.
        pub blocks: (u32, u32) = (5, 5), within(1.0, 1e6);
        /// Drawn at the start, and at some crossings.
        pub speed: Spread = (5.0, 15.0).into(), unit("m/s").within(0.0, MOST_SPEED);
        /// The chance of turning left at a crossing.
        pub turn_left: f64 = 0.25, within(0.0, 1.0);
        /// The chance of turning right at a crossing.
        pub turn_right: f64 = 0.25, within(0.0, 1.0);
        /// The chance of drawing a new speed at a crossing.
        pub speed_change: f64 = 0.2, within(0.0, 1.0);
    }
    checked by Manhattan::keeps_moving
}

impl Manhattan {
    fn keeps_moving(&self, checker: &mut Checker) {
        if self.speed.low == 0.0 {
            checker.warn("speed", "with a lowest speed of 0, slow nodes pile up as the run goes on");
        }
        if self.turn_left + self.turn_right > 1.0 + 1e-12 {
            checker.error("turn_right", "turn_left and turn_right add up to more than 1");
        }
    }
}

settings! {
    /// The settings of [`Mobility::GaussMarkov`].
    #[derive(Copy)]
    pub struct GaussMarkov {
        /// The mean.
        pub speed: f64 = 10.0, unit("m/s").within(0.0, MOST_SPEED);
        /// The standard deviation of the speed.
        pub speed_deviation: f64 = 2.0, unit("m/s").within(0.0, MOST_SPEED);
        /// The standard deviation of the direction. Each node draws its own mean.
        pub direction_deviation_deg: f64 = 45.0, unit("°").within(0.0, 360.0);
        /// That of the angle of climb. Above 0, nodes fly between the lowest and the highest of their group's `height`.
        #[serde(skip_serializing_if = "is_usual")]
        pub pitch_deviation_deg: f64 = 0.0, unit("°").within(0.0, 90.0);
        /// The correlation from one step to the next: 0 for none, and 1 for a straight line.
        pub alpha: f64 = 0.75, within(0.0, 1.0);
        /// How often they are drawn anew.
        pub step: f64 = 1.0, timeout();
        /// No node is faster. By default, four deviations above the mean.
        pub top_speed: Option<f64> = None, unit("m/s").within(0.0, MOST_SPEED);
    }
    checked by GaussMarkov::is_seldom_cut
}

impl GaussMarkov {
    pub(crate) fn top_speed(&self) -> f64 {
        self.top_speed.unwrap_or(self.speed + 4.0 * self.speed_deviation)
    }

    pub(crate) fn flies(&self) -> bool {
        self.pitch_deviation_deg > 0.0
    }

    fn is_seldom_cut(&self, checker: &mut Checker) {
        if self.top_speed() < self.speed {
            checker.error("top_speed", format!("must be at least the mean speed, {}", self.speed));
        } else if self.speed.min(self.top_speed() - self.speed) < 2.0 * self.speed_deviation {
            let message =
                "speeds are often cut off at 0 or at top_speed, so their mean and deviation will not be those given";
            checker.warn("speed_deviation", message);
        }
    }
}

settings! {
    /// The settings of [`Mobility::ReferencePoint`].
    #[derive(Copy)]
    pub struct ReferencePoint {
        /// How many nodes follow each point. By default, the whole group follows one.
        pub band: Option<u32> = None, unit("nodes").at_least(1.0);
        /// Of the point, which moves by random waypoints.
        pub speed: Spread = (1.0, 5.0).into(), unit("m/s").within(0.0, MOST_SPEED);
        /// The point's wait before each trip.
        pub pause: Spread = 0.0.into(), time();
        /// The furthest that a node is from its point.
        pub radius: f64 = 100.0, length();
        /// The speed at which a node goes from one random place around the point to the next.
        pub stray_speed: f64 = 1.0, unit("m/s").within(0.0, MOST_SPEED);
    }
    checked by |model: &ReferencePoint, checker: &mut Checker| model.of_point().keeps_moving(checker)
}

impl ReferencePoint {
    pub(super) fn of_point(&self) -> RandomWaypoint {
        RandomWaypoint { speed: self.speed, pause: self.pause, steady_state: false }
    }
}

settings! {
    /// The settings of [`Mobility::Highway`].
    #[derive(Copy)]
    pub struct Highway {
        /// In each direction. The group's nodes are dealt out to them in turn.
        pub lanes: u32 = 3, unit("lanes").within(1.0, 100.0);
        /// The distance from one lane to the next.
        pub lane_width: f64 = 3.5, unit("m").within(0.001, 1e4);
        /// From that of the outer lane to that of the inner. All in one lane have one speed.
        pub speed: Spread = (22.0, 36.0).into(), unit("m/s").within(0.0, MOST_SPEED);
    }
}

impl Highway {
    /// Half the road's width. Its middle runs along the middle of the area.
    #[doc(hidden)]
    pub fn half_width(&self) -> f64 {
        f64::from(self.lanes) * self.lane_width
    }
}

impl Mobility {
    /// For a model that roams: its top speed, and how far it strays beyond the area along x and y.
    pub(super) fn limits(&self, area: (f64, f64)) -> Option<(f64, (f64, f64))> {
        Some(match self {
            Self::Static | Self::Waypoints(_) => return None,
            Self::RandomWaypoint(RandomWaypoint { speed, .. }) | Self::Manhattan(Manhattan { speed, .. }) => {
                (speed.high, (0.0, 0.0))
            }
            Self::GaussMarkov(model) => (model.top_speed(), (0.0, 0.0)),
            Self::ReferencePoint(model) => (model.speed.high + model.stray_speed, (model.radius, model.radius)),
            Self::Highway(model) => (model.speed.high, (0.0, (model.half_width() - area.1 / 2.0).max(0.0))),
        })
    }
}
