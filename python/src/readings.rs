//! The state of a network as rows of numbers, in memory that NumPy takes as it is.

use airhop::NodeTable;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use wireless::inspect::{Cell, Table};
use wireless::{NodeId, Simulation};

use crate::errors::refused;
use crate::state::State;

pub(crate) type Array<'py> = Bound<'py, PyByteArray>;

pub(crate) fn floats(py: Python<'_>, values: impl IntoIterator<Item = f64>) -> Array<'_> {
    PyByteArray::new(py, values.into_iter().map(f64::to_ne_bytes).collect::<Vec<_>>().as_flattened())
}

pub(crate) fn wholes(py: Python<'_>, values: impl IntoIterator<Item = i64>) -> Array<'_> {
    PyByteArray::new(py, values.into_iter().map(i64::to_ne_bytes).collect::<Vec<_>>().as_flattened())
}

/// All in range are -1.
pub(crate) fn rows(py: Python<'_>, nodes: impl IntoIterator<Item = NodeId>) -> Array<'_> {
    wholes(py, nodes.into_iter().map(|node| (node.0 as i32).into()))
}

/// The columns of the nodes' counters.
#[pyfunction]
pub(crate) fn node_columns() -> Vec<String> {
    NodeTable::titles().collect()
}

/// One of those that need no argument. `Simulation` in Python says what each holds.
pub(crate) fn read<'py>(py: Python<'py>, what: &str, state: &State) -> PyResult<Array<'py>> {
    let (simulation, nodes) = (&state.simulation, state.simulation.nodes());
    Ok(match (what, state.tables.nodes()) {
        ("positions", _) => floats(py, nodes.map(|node| simulation.position(node)).flat_map(|at| [at.x, at.y])),
        ("heights", _) => floats(py, nodes.map(|node| simulation.height(node))),
        ("on", _) => PyByteArray::new(py, &Vec::from_iter(nodes.map(|node| u8::from(simulation.is_on(node))))),
        ("queues", _) => wholes(py, nodes.map(|node| simulation.queue(node).count() as i64)),
        ("links", _) => rows(py, simulation.links().into_iter().flat_map(|(from, to)| [from, to])),
        ("wires", _) => floats(
            py,
            (simulation.wires().flat_map(|(wire, ..)| simulation.lanes(wire)))
                .flat_map(|it| [it.from.0.into(), it.to.0.into(), it.is_up.into(), it.load, it.queued]),
        ),
        ("flow_ends", _) => rows(py, simulation.flows().flat_map(|(_, from, to)| [from, to])),
        ("flow_counters", _) => floats(py, simulation.flows().flat_map(|(flow, ..)| simulation.flow_counts(flow))),
        ("counters", Some(table)) => floats(py, nodes.flat_map(|node| table.row(node, simulation))),
        ("setups", _) => floats(
            py,
            nodes.map(|node| simulation.setup(node)).flat_map(|it| {
                [it.power_dbm, it.data_rate_mbps.unwrap_or(f64::NAN), it.cw_min.into(), it.cw_max.into()]
            }),
        ),
        _ => return Err(refused(format!("this run keeps no `{what}`"))),
    })
}

/// The headings, and the rows as text.
pub(crate) fn spelt(table: Table, simulation: &Simulation) -> (Vec<String>, Vec<Vec<String>>) {
    let names = |nodes: &[NodeId]| nodes.iter().map(|node| simulation.name(*node)).collect::<Vec<_>>().join(" ");
    let spell = |cell: Cell| match cell {
        Cell::Node(node) => names(&[node]),
        Cell::Path(nodes) | Cell::Nodes(nodes) => names(&nodes),
        Cell::Text(text) => text,
        other => format!("{other:?}"),
    };
    (table.columns, table.rows.into_iter().map(|row| row.into_iter().map(spell).collect()).collect())
}
