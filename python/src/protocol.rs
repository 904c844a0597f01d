//! Runs a Python class as a routing protocol.

use std::panic::resume_unwind;
use std::sync::Arc;

use airhop::embed::Fault;
use pyo3::exceptions::PyException;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use wireless::inspect::{Cell, Table};
use wireless::protocol::{self, Parcel, Protocol};
use wireless::scenario::Custom;
use wireless::{NodeId, Time};

use crate::errors::{ProtocolError, refused};
use crate::node::{Node, Packet, lend};

/// A protocol's name, its usual settings as JSON, and what makes a node's object from such JSON.
pub(crate) type Plan = (String, String, Py<PyAny>);

pub(crate) fn customs(plans: Vec<Plan>) -> PyResult<Vec<Custom>> {
    let custom = |(name, usual, factory): Plan| {
        let class = Arc::new(Class { name: name.clone(), factory });
        Ok(Custom::with_settings(name, serde_json::from_str(&usual).map_err(refused)?, move |settings| {
            let settings = serde_json::to_string(settings).expect("it is JSON").into();
            Scripted { class: Arc::clone(&class), settings, object: None }
        }))
    };
    plans.into_iter().map(custom).collect()
}

struct Class {
    name: String,
    factory: Py<PyAny>,
}

/// At one node.
struct Scripted {
    class: Arc<Class>,
    settings: Arc<str>,
    /// It is made at the first call, and comes with its node.
    object: Option<(Py<PyAny>, NodeId)>,
}

impl Clone for Scripted {
    fn clone(&self) -> Self {
        let copy = |py: Python<'_>, object| py.import("copy")?.call_method1("deepcopy", (object,)).map(Bound::unbind);
        let object = self.object.as_ref().map(|(object, node)| {
            (
                Python::attach(|py| {
                    copy(py, object).unwrap_or_else(|error| self.fail(py, error, "deepcopy", *node, None))
                }),
                *node,
            )
        });
        Self { class: Arc::clone(&self.class), settings: Arc::clone(&self.settings), object }
    }
}

impl Scripted {
    /// Unwinds to whoever drives the run, so that not one more event happens.
    fn fail(&self, py: Python<'_>, error: PyErr, method: &str, NodeId(node): NodeId, now: Option<Time>) -> ! {
        let (name, now) = (&self.class.name, now.map(Time::as_secs_f64));
        let when = now.map(|now| format!(" at {now} s")).unwrap_or_default();
        let headline = format!("{name} failed at node {node}{when}, in {method}: {error}");
        let trace = error.traceback(py).and_then(|trace| trace.format().ok()).unwrap_or_default();
        let text = format!("{headline}\n{trace}").trim_end().to_owned();
        let cause = if error.is_instance_of::<PyException>(py) {
            let stop = ProtocolError::new_err((headline, node, now));
            stop.set_cause(py, Some(error));
            stop
        } else {
            error
        };
        resume_unwind(Box::new(Fault { text, cause: Box::new(cause) }))
    }

    /// `call` is given the object, and what stands for the node and the parcel in Python.
    fn tell(
        &mut self,
        method: &str,
        (node, parcel): (&mut protocol::Node, Option<Parcel>),
        call: impl for<'py> FnOnce(&Bound<'py, PyAny>, Node, Option<Packet>) -> PyResult<Bound<'py, PyAny>>,
    ) {
        let (id, now) = (node.id(), Some(node.now()));
        Python::attach(|py| {
            if self.object.is_none() {
                let made = self.class.factory.call1(py, (&*self.settings,));
                self.object = Some((made.unwrap_or_else(|error| self.fail(py, error, "__init__", id, now)), id));
            }
            let (object, _) = self.object.as_ref().expect("it is made");
            if let Err(error) = lend(node, parcel, |node, packet| call(object.bind(py), node, packet)) {
                self.fail(py, error, method, id, now);
            }
        });
    }

    fn ask<T: Default>(&self, method: &str, now: Time, question: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> T {
        let Some((object, node)) = &self.object else { return T::default() };
        Python::attach(|py| {
            question(object.bind(py)).unwrap_or_else(|error| self.fail(py, error, method, *node, Some(now)))
        })
    }

    /// What came from a neighbour, or could not be sent to one.
    fn tell_of(&mut self, method: &str, lent: (&mut protocol::Node, Option<Parcel>), other: NodeId, header: &[u8]) {
        self.tell(method, lent, |it, node, packet| {
            it.call_method1(PyString::intern(it.py(), method), (node, other.0, PyBytes::new(it.py(), header), packet))
        });
    }
}

impl Protocol for Scripted {
    fn on_start(&mut self, node: &mut protocol::Node) {
        self.tell("on_start", (node, None), |it, node, _| it.call_method1(intern!(it.py(), "on_start"), (node,)));
    }

    fn on_send(&mut self, node: &mut protocol::Node, parcel: Parcel) {
        self.tell("on_send", (node, Some(parcel)), |it, node, packet| {
            it.call_method1(intern!(it.py(), "on_send"), (node, packet))
        });
    }

    fn on_receive(&mut self, node: &mut protocol::Node, from: NodeId, header: &[u8], parcel: Option<Parcel>) {
        self.tell_of("on_receive", (node, parcel), from, header);
    }

    fn on_timer(&mut self, node: &mut protocol::Node, token: u64) {
        self.tell("on_timer", (node, None), |it, node, _| it.call_method1(intern!(it.py(), "on_timer"), (node, token)));
    }

    fn on_link_failure(&mut self, node: &mut protocol::Node, neighbour: NodeId, header: &[u8], parcel: Option<Parcel>) {
        self.tell_of("on_link_failure", (node, parcel), neighbour, header);
    }

    fn next_hop(&self, destination: NodeId, now: Time) -> Option<NodeId> {
        let question =
            |it: &Bound<'_, PyAny>| it.call_method1("next_hop", (destination.0, now.as_secs_f64()))?.extract();
        self.ask::<Option<u32>>("next_hop", now, question).map(NodeId)
    }

    fn table(&self, now: Time) -> Table {
        self.ask("table", now, |it| {
            let spell = it.py().import("airhop._protocol")?.getattr("spell_table")?;
            let rows = it.call_method1("table", (now.as_secs_f64(),))?;
            let (columns, rows): (Vec<String>, Vec<Vec<String>>) = spell.call1((rows,))?.extract()?;
            let rows = rows.into_iter().map(|row| row.into_iter().map(Cell::Text).collect());
            Ok(Table::new(columns.iter().map(String::as_str), rows))
        })
    }
}
