//! An open scenario, and how it is being looked at.

pub(crate) mod camera;
pub(crate) mod guide;
mod links;
mod map_view;
mod settings;
mod sides;
mod timeline;
mod viewpoint;

use wireless::inspect::RadioState;
use wireless::inspect::WireId;
use wireless::scenario::{Action, Flow, Traffic};
use wireless::{Datagram, FlowId, NodeId, Simulation, Time, Transmission};

pub(crate) use self::camera::Camera;
use self::guide::Guide;
pub(crate) use self::map_view::{LinkCache, MapView};
use self::settings::Settings;
pub(crate) use self::sides::Restart;
pub(crate) use self::timeline::{Timeline, ZOOM};
pub(crate) use self::viewpoint::{Viewpoint, extent};
use crate::session::Session;

/// What the inspector shows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Selection {
    #[default]
    Nothing,
    Node(NodeId),
    Frame(Transmission),
    Packet(Datagram),
    Flow(FlowId),
    Wire(WireId),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Tab {
    #[default]
    Inspector,
    Plots,
    Layers,
    Settings,
}

pub(crate) struct Scene {
    pub(crate) session: Session,
    /// The runs beside it, and its place among them.
    others: Vec<Session>,
    pub(crate) active: usize,
    pub(crate) guide: Option<Guide>,
    /// Whether a click on a node and one on a destination send a packet.
    pub(crate) sends_by_hand: bool,
    pub(crate) selection: Selection,
    /// The sender and the start of a frame that is to be selected, once the run has got to its goal.
    sought: Option<(NodeId, Time)>,
    /// The node that stepping keeps to.
    pub(crate) focus: Option<NodeId>,
    /// The source of a flow or a packet whose destination is being chosen.
    pub(crate) new_flow_from: Option<NodeId>,
    pub(crate) tab: Tab,
    pub(crate) map: MapView,
    pub(crate) timeline: Timeline,
    /// The one flow that the plots keep to.
    pub(crate) plotted: Option<FlowId>,
    pub(crate) settings: Settings,
    /// What the user has asked for, until the workbench sees to it.
    pub(crate) restart: Option<Restart>,
    /// Whether the user has done something to the network that no file holds.
    pub(crate) is_unsaved: bool,
    /// The same for its background, which outlasts a restart.
    pub(crate) has_new_background: bool,
    /// Whether it was restarted with other settings. That is too little to ask about, until it goes to the editor.
    pub(crate) is_changed: bool,
}

impl Scene {
    pub(crate) fn new(simulation: Simulation) -> Self {
        let sends_by_hand = simulation.flows().len() == 0 && simulation.attached().next().is_none();
        let session = Session::new(simulation);
        Self {
            others: Vec::new(),
            active: 0,
            guide: None,
            sends_by_hand,
            selection: Selection::Nothing,
            sought: None,
            focus: None,
            new_flow_from: None,
            tab: Tab::default(),
            map: MapView::new(session.simulation(), &session.scenario.routing),
            timeline: Timeline::new(session.simulation()),
            plotted: None,
            settings: Settings::new(&session.scenario),
            restart: None,
            is_unsaved: false,
            has_new_background: false,
            is_changed: false,
            session,
        }
    }

    /// Choosing a frame or a packet also pauses, since it would soon be too old to ask about.
    pub(crate) fn select(&mut self, selection: Selection) {
        (self.selection, self.tab) = (selection, Tab::Inspector);
        match selection {
            Selection::Nothing => self.focus = None,
            Selection::Node(node) => self.focus = Some(node),
            Selection::Flow(_) | Selection::Wire(_) => {}
            Selection::Frame(_) | Selection::Packet(_) => self.session.playback.playing = false,
        }
    }

    pub(crate) fn act(&mut self, action: Action) {
        let now = self.session.now();
        self.session.refusal = self.act_on_all(&action).err();
        if self.session.refusal.is_none() {
            self.is_unsaved = true;
            match self.selection {
                // It belonged to the future that has just been replaced.
                Selection::Frame(Transmission { start: time, .. })
                | Selection::Packet(Datagram { created: time, .. })
                    if time >= now =>
                {
                    self.selection = self.focus.map_or(Selection::Nothing, Selection::Node);
                }
                _ => {}
            }
        }
    }

    /// Keeps what is selected in the middle of the map, or stops doing so.
    pub(crate) fn follow(&mut self) {
        let simulation = self.session.simulation();
        let node = match self.selection {
            Selection::Frame(air) => Some(air.frame.receiver().unwrap_or(air.frame.sender)),
            Selection::Flow(flow) => simulation.flows().nth(flow.index()).map(|(_, from, _)| from),
            _ => self.focus,
        };
        match node.filter(|node| self.map.view.followed != Some(*node)) {
            Some(node) => self.map.view.follow(node, 1.2 * simulation.ranges(node).sense),
            None if self.map.view.followed.take().is_some() => {}
            None => self.session.refusal = Some("Select a node or a frame first.".to_owned()),
        }
    }

    pub(crate) fn toggle_radio(&mut self, node: NodeId) {
        let simulation = self.session.simulation();
        let (reference, is_off) = (simulation.reference(node), simulation.status(node).radio == RadioState::Off);
        self.act(if is_off { Action::SwitchOn(reference) } else { Action::SwitchOff(reference) });
    }

    /// A click on a node ends a new flow or packet there, if one is being made, and otherwise selects it.
    pub(crate) fn click_node(&mut self, node: NodeId) {
        match self.new_flow_from.take() {
            Some(from) if from == node => {}
            Some(from) if self.sends_by_hand => {
                let [from, to] = [from, node].map(|end| self.session.simulation().reference(end));
                self.act(Action::Send { from, to, size: 1500 });
            }
            Some(from) => {
                let simulation = self.session.simulation();
                let mut flow = Flow::between(simulation.reference(from), simulation.reference(node));
                (flow.interval, flow.jitter) = (Some(0.1.into()), 0.5);
                self.act(Action::StartFlow(Traffic::Cbr(flow)));
            }
            None => {
                self.select(Selection::Node(node));
                self.new_flow_from = self.sends_by_hand.then_some(node);
            }
        }
    }
}
