//! Networks that are generated, or described once and used many times.

use super::nodes::Group;
use crate::models::mobility::Placement;
use crate::models::wires::Link;
use crate::values::description::{Checker, choice, settings};

const MOST_EACH: f64 = 1e7;

settings! {
    /// A part of the network, or several that are alike. A group `gw` in the part `v` is `v.gw`, in all copies together.
    pub struct Network {
        /// It comes before the names of its groups, and by itself means all its nodes.
        pub name: String = "net".to_owned();
        /// What it is.
        pub of: Layout = Layout::Star(Star::default()), label("Kind");
        /// How many copies.
        pub count: u32 = 1, unit("copies").within(1.0, MOST_EACH);
        /// Where its own (0, 0) lies. For several copies, the first point of a grid or line, or the centre of a ring.
        pub at: (f64, f64) = (0.0, 0.0), label("Position").place();
        /// Where the copies lie. By default, in a grid, 2 km apart, or further if they are large.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub placement: Option<Placement> = None;
    }
}

choice! {
    /// The nodes of a generator have no radio, and lie round its (0, 0).
    pub enum Layout {
        /// A `hub`, and its `leaf` nodes.
        Star(Star);
        /// `left` nodes on the router `west`, `right` nodes on `east`, and a bottleneck between the two.
        Dumbbell(Dumbbell);
        /// A `root`, then `level1`, `level2` and so on, and at last the `leaf` nodes.
        Tree(Tree);
        /// Domains of `transit` nodes that are all peers, with domains of `stub` nodes as their customers, drawn by the seed.
        TransitStub(TransitStub), label("Transit and stub");
        /// The entry of `subnets` with this name.
        Subnet(String = String::new());
    }
}

settings! {
    /// Nodes and wires under a name, for `networks` to use. Its links name its own groups, and those of its networks.
    pub struct Subnet {
        /// What `Subnet("…")` calls it.
        pub name: String = String::new();
        /// The width and height within which each copy's nodes are placed at random and roam, from its own (0, 0).
        pub area: (f64, f64) = (1000.0, 1000.0), length();
        /// Its nodes.
        pub nodes: Vec<Group> = Vec::new();
        /// Its parts.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub networks: Vec<Network> = Vec::new();
        /// Its wires.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub links: Vec<Link> = Vec::new();
    }
}

/// Checks the links of a generator, each with its key.
fn are_endless<const COUNT: usize>(links: [(&str, &Link); COUNT], checker: &mut Checker) {
    for (key, link) in links {
        if link.from.is_some() || link.to.is_some() || link.relation.is_some() {
            checker.error(key, "the generator chooses `from`, `to` and `relation`; leave them out");
        }
    }
}

settings! {
    /// The settings of a star.
    pub struct Star {
        /// Those round the hub.
        pub leaves: u32 = 8, unit("nodes").within(1.0, MOST_EACH);
        /// Each of its wires.
        pub link: Link = Link::default();
        /// How large it is drawn.
        pub radius: f64 = 300.0, length();
    }
    checked by |it: &Star, checker: &mut Checker| are_endless([("link", &it.link)], checker)
}

settings! {
    /// The settings of a dumbbell.
    pub struct Dumbbell {
        /// Those on each side.
        pub hosts: u32 = 5, unit("nodes").within(1.0, MOST_EACH);
        /// The wire between the routers.
        pub bottleneck: Link = Link::default();
        /// That of each host.
        pub access: Link = Link::default();
        /// How large it is drawn.
        pub radius: f64 = 300.0, length();
    }
    checked by |it: &Dumbbell, checker: &mut Checker| {
        are_endless([("bottleneck", &it.bottleneck), ("access", &it.access)], checker)
    }
}

settings! {
    /// The settings of a tree.
    pub struct Tree {
        /// From the root to a leaf.
        pub depth: u32 = 3, unit("hops").within(1.0, 100.0);
        /// Those below each node.
        pub fanout: u32 = 2, unit("nodes").within(1.0, MOST_EACH);
        /// Each of its wires.
        pub link: Link = Link::default();
        /// How large it is drawn.
        pub radius: f64 = 300.0, length();
    }
    checked by |it: &Tree, checker: &mut Checker| are_endless([("link", &it.link)], checker)
}

settings! {
    /// The settings of a transit-stub network. Each domain is a random tree with some more wires, and an autonomous system.
    pub struct TransitStub {
        /// Each two are joined by a wire.
        pub transits: u32 = 3, label("Transit domains").within(1.0, 1000.0);
        /// Those in each.
        pub transit_nodes: u32 = 4, unit("nodes").within(1.0, MOST_EACH);
        /// The stub domains on each transit node.
        pub stubs: u32 = 2, label("Stub domains").within(1.0, MOST_EACH);
        /// Those in each.
        pub stub_nodes: u32 = 8, unit("nodes").within(1.0, MOST_EACH);
        /// The chance that a node has a second wire to those before it in its domain.
        pub meshing: f64 = 0.3, within(0.0, 1.0);
        /// The wires between transit nodes.
        pub core: Link = Link::default();
        /// That from a transit node to each of its stub domains.
        pub access: Link = Link::default();
        /// Those within a stub domain.
        pub edge: Link = Link::default();
        /// How large it is drawn.
        pub radius: f64 = 1000.0, length();
    }
    checked by |it: &TransitStub, checker: &mut Checker| {
        are_endless([("core", &it.core), ("access", &it.access), ("edge", &it.edge)], checker)
    }
}
