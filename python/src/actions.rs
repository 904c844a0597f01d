//! What Python's arguments mean to a simulation.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};
use wireless::scenario::{Action, NodeRef};
use wireless::{FlowId, NodeId, Simulation};

use crate::errors::refused;

/// A node by its row in the arrays, or a node or a group by its name.
pub(crate) enum Who {
    Row(i64),
    Name(String),
}

impl<'py> FromPyObject<'_, 'py> for Who {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return value.extract().map(Self::Name);
        }
        let row = value.extract().ok().filter(|_| !value.is_instance_of::<PyBool>());
        row.map(Self::Row)
            .ok_or_else(|| PyTypeError::new_err(format!("expected a node's row or its name, not {value:?}")))
    }
}

impl Who {
    /// As a command names them. That finds out whether they exist.
    pub(crate) fn reference(&self, simulation: &Simulation) -> PyResult<NodeRef> {
        match self {
            Self::Row(_) => self.node(simulation).map(|node| simulation.reference(node)),
            Self::Name(name) => Ok(name.as_str().into()),
        }
    }

    pub(crate) fn node(&self, simulation: &Simulation) -> PyResult<NodeId> {
        match self {
            &Self::Row(row) => place("node", row, simulation.nodes().len()).map(NodeId),
            Self::Name(name) => (simulation.node(&name.as_str().into()))
                .ok_or_else(|| refused(format!("there is no single node called {name:?}"))),
        }
    }
}

pub(crate) fn flow(number: i64, simulation: &Simulation) -> PyResult<FlowId> {
    place("flow", number, simulation.flows().len()).map(FlowId)
}

fn place(noun: &str, number: i64, count: usize) -> PyResult<u32> {
    let place = u32::try_from(number).ok().filter(|place| (*place as usize) < count);
    place.ok_or_else(|| refused(format!("there is no {noun} {number}: there are {count}, numbered from 0")))
}

/// Gives a command, and tells the numbers from and until which it has added flows.
pub(crate) fn give(action: Action, simulation: &mut Simulation) -> PyResult<(usize, usize)> {
    if simulation.is_finished() {
        return Err(refused(format!("the run has ended, at {} s", simulation.end().as_secs_f64())));
    }
    let first = simulation.flows().len();
    simulation.command(action).map_err(refused)?;
    Ok((first, simulation.flows().len()))
}
