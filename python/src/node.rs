//! What a protocol in Python acts through.
//!
//! Rust lends a node for the length of one call, and Python can keep anything for ever. So its objects hold only numbers,
//! and each use looks for the call that is under way on this thread.

use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use wireless::protocol::{self, Parcel};
use wireless::routing::Conduct;
use wireless::{Datagram, DropReason, NodeId, Time};

use crate::errors::seconds;

scoped_tls_hkt::scoped_thread_local!(static mut CALL: for<'a> &'a mut (dyn Lent + 'a));

static CALLS: AtomicU64 = AtomicU64::new(0);

/// What a call has been lent.
struct Call<'c, 'n> {
    number: u64,
    node: &'c mut protocol::Node<'n>,
    /// Each until it is settled.
    parcels: Vec<Option<Parcel<'c>>>,
}

/// Puts a parcel to some use.
type Settle<'a> = &'a mut dyn FnMut(&mut protocol::Node, Option<Parcel>);

/// A [`Call`], whatever its lifetimes.
trait Lent {
    fn with_node(&mut self, packet: Option<&Packet>, act: Settle) -> PyResult<()>;
    fn copy(&mut self, packet: &Packet) -> PyResult<Packet>;
    fn take_held(&mut self, destination: NodeId) -> Vec<Packet>;
    fn id(&self) -> NodeId;
}

impl<'c> Call<'c, '_> {
    fn add(&mut self, parcel: Parcel<'c>) -> Packet {
        let packet = Packet { datagram: *parcel, call: self.number, place: self.parcels.len() };
        self.parcels.push(Some(parcel));
        packet
    }

    fn check(&self, packet: &Packet) -> PyResult<usize> {
        match self.parcels.get(packet.place).filter(|_| packet.call == self.number) {
            Some(Some(_)) => Ok(packet.place),
            Some(None) => Err(PyValueError::new_err("this packet has been settled already; copy() it to use it twice")),
            None => {
                Err(PyValueError::new_err("this packet is from an earlier call; keep one with hold() and take_held()"))
            }
        }
    }
}

impl Lent for Call<'_, '_> {
    fn with_node(&mut self, packet: Option<&Packet>, act: Settle) -> PyResult<()> {
        let place = packet.map(|packet| self.check(packet)).transpose()?;
        act(self.node, place.and_then(|place| self.parcels[place].take()));
        Ok(())
    }

    fn copy(&mut self, packet: &Packet) -> PyResult<Packet> {
        let copy = self.node.copy(self.parcels[self.check(packet)?].as_ref().expect("it is checked"));
        Ok(self.add(copy))
    }

    fn take_held(&mut self, destination: NodeId) -> Vec<Packet> {
        self.node.take_held(destination).into_iter().map(|parcel| self.add(parcel)).collect()
    }

    fn id(&self) -> NodeId {
        self.node.id()
    }
}

/// Within `call`, Python can act at the node.
pub(crate) fn lend<T>(
    node: &mut protocol::Node,
    parcel: Option<Parcel>,
    call: impl FnOnce(Node, Option<Packet>) -> T,
) -> T {
    let (id, mut lent) =
        (node.id().0, Call { number: CALLS.fetch_add(1, Ordering::Relaxed), node, parcels: Vec::new() });
    let packet = parcel.map(|parcel| lent.add(parcel));
    CALL.set(&mut lent, || call(Node { id }, packet))
}

/// One copy of an application's packet. Within the call that is given it, send, deliver, hold or drop it through the `Node`.
///
/// One that is merely let go counts as "discarded".
#[pyclass(frozen, module = "airhop")]
pub(crate) struct Packet {
    datagram: Datagram,
    call: u64,
    place: usize,
}

#[pymethods]
impl Packet {
    /// The node that made it.
    #[getter]
    fn source(&self) -> u32 {
        self.datagram.source.0
    }

    /// The node that it is for.
    #[getter]
    fn destination(&self) -> u32 {
        self.datagram.destination.0
    }

    /// Its flow's number in the report.
    #[getter]
    fn flow(&self) -> u32 {
        self.datagram.id.flow.0
    }

    /// Its place in its flow. A response has its request's, and TCP may send one again.
    #[getter]
    fn number(&self) -> u64 {
        self.datagram.id.number
    }

    /// When it was made, in seconds.
    #[getter]
    fn created(&self) -> f64 {
        self.datagram.created.as_secs_f64()
    }

    /// Its payload, in bytes.
    #[getter]
    fn size(&self) -> u16 {
        self.datagram.payload_bytes
    }

    /// The links that this copy has crossed.
    #[getter]
    fn hops(&self) -> u8 {
        self.datagram.hops
    }

    fn __repr__(&self) -> String {
        format!("<packet {} of flow {}, from {} to {}>", self.number(), self.flow(), self.source(), self.destination())
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }
}

/// What a protocol can know and do at its node, during a call to one of its `on_…` methods. Times are seconds.
#[pyclass(frozen, module = "airhop")]
pub(crate) struct Node {
    /// Which node this is: its row in a simulation's arrays.
    #[pyo3(get)]
    id: u32,
}

impl Node {
    fn in_call<T>(&self, work: impl FnOnce(&mut dyn Lent) -> PyResult<T>) -> PyResult<T> {
        let done = CALL.is_set().then(|| CALL.with(|call| (call.id().0 == self.id).then(|| work(call))));
        done.flatten().unwrap_or_else(|| {
            let id = self.id;
            Err(PyRuntimeError::new_err(format!(
                "node {id} can be used only during a call to its own protocol, on that thread"
            )))
        })
    }

    fn act<T>(
        &self,
        packet: Option<&Packet>,
        act: impl FnOnce(&mut protocol::Node, Option<Parcel>) -> T,
    ) -> PyResult<T> {
        let (mut act, mut result) = (Some(act), None);
        self.in_call(|call| {
            call.with_node(packet, &mut |node, parcel| result = act.take().map(|act| act(node, parcel)))
        })?;
        Ok(result.expect("it has acted"))
    }

    fn settle(&self, packet: &Packet, act: impl FnOnce(&mut protocol::Node, Parcel)) -> PyResult<()> {
        self.act(Some(packet), |node, parcel| act(node, parcel.expect("it was asked for")))
    }
}

/// A wait must end.
fn wait(name: &str, value: f64) -> PyResult<Time> {
    seconds(name, value).map(|time| time.min(Time::from_secs(2_000_000_000)))
}

#[pymethods]
impl Node {
    /// The simulated time.
    #[getter]
    fn now(&self) -> PyResult<f64> {
        self.act(None, |node, _| node.now().as_secs_f64())
    }

    /// Where this node is, as if it had GPS.
    #[getter]
    fn position(&self) -> PyResult<(f64, f64)> {
        self.act(None, |node, _| node.position()).map(|at| (at.x, at.y))
    }

    /// Whether it misbehaves now in a way that bears on its routing: "honest"; "luring", when it should lie to draw routes
    /// to itself; or "selfish", when it should pass nothing on.
    #[getter]
    fn conduct(&self) -> PyResult<String> {
        self.act(None, |node, _| node.conduct()).map(|conduct: Conduct| format!("{conduct:?}").to_lowercase())
    }

    /// Uniform in [0, 1), from this node's own stream. Draw from nothing else, or one seed will not give one result.
    fn random(&self) -> PyResult<f64> {
        self.act(None, |node, _| node.random())
    }

    /// Hands a header, and maybe a packet, to the MAC for a neighbour. The header's bytes count on the air.
    ///
    /// With no packet it is a routing packet. What is too large for a frame, or is for no other node, is dropped.
    #[pyo3(signature = (next_hop, header = None, packet = None, *, delay = 0.0))]
    fn send(&self, next_hop: u32, header: Option<PyBackedBytes>, packet: Option<&Packet>, delay: f64) -> PyResult<()> {
        let (delay, header) = (wait("delay", delay)?, header.as_deref().unwrap_or_default());
        self.act(packet, |node, parcel| node.send_after(delay, NodeId(next_hop), header, parcel))
    }

    /// The same for all in range. Without a random delay, all who pass on a broadcast would collide.
    #[pyo3(signature = (header = None, packet = None, *, delay = 0.0))]
    fn broadcast(&self, header: Option<PyBackedBytes>, packet: Option<&Packet>, delay: f64) -> PyResult<()> {
        self.send(NodeId::BROADCAST.0, header, packet, delay)
    }

    /// Gives a packet that is for this node to its application.
    fn deliver(&self, packet: &Packet) -> PyResult<()> {
        if packet.destination() != self.id {
            return Err(PyValueError::new_err(format!(
                "this packet is for node {}, not {}",
                packet.destination(),
                self.id
            )));
        }
        self.settle(packet, |node, parcel| node.deliver(parcel))
    }

    /// Drops a packet. The report counts it under `reason`, such as "no_route" or "duplicate", unless another copy gets further.
    #[pyo3(signature = (packet, reason = "discarded"))]
    fn drop(&self, packet: &Packet, reason: &str) -> PyResult<()> {
        let Some(&reason) = DropReason::ALL.iter().find(|known| known.name() == reason) else {
            let names = Vec::from_iter(DropReason::ALL.iter().map(|known| known.name())).join(", ");
            return Err(PyValueError::new_err(format!("unknown reason {reason:?}; expected one of {names}")));
        };
        self.settle(packet, |node, parcel| node.drop(parcel, reason))
    }

    /// Another copy of a packet, to send another way.
    fn copy(&self, packet: &Packet) -> PyResult<Packet> {
        self.in_call(|call| call.copy(packet))
    }

    /// Keeps a packet for at most `timeout`. A node holds 64, and then drops the one that would expire first.
    fn hold(&self, packet: &Packet, timeout: f64) -> PyResult<()> {
        let timeout = wait("timeout", timeout)?;
        self.settle(packet, |node, parcel| node.hold(parcel, timeout))
    }

    /// Gives back the packets that are held for a destination.
    fn take_held(&self, destination: u32) -> PyResult<Vec<Packet>> {
        self.in_call(|call| Ok(call.take_held(NodeId(destination))))
    }

    /// Has `on_timer` called with `token` after a delay of at least 1 µs. Timers are lost when the radio goes off.
    #[pyo3(signature = (delay, token = 0))]
    fn set_timer(&self, delay: f64, token: u64) -> PyResult<()> {
        let delay = wait("delay", delay)?;
        self.act(None, |node, _| node.set_timer(delay, token))
    }

    /// Cancels every timer with this token.
    #[pyo3(signature = (token = 0))]
    fn cancel_timer(&self, token: u64) -> PyResult<()> {
        self.act(None, |node, _| node.cancel_timer(token))
    }

    fn __repr__(&self) -> String {
        format!("<node {}>", self.id)
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }
}
