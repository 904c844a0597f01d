//! From names and numbers to nodes, and back.

use std::collections::BTreeMap;
use std::ops::Range;

use super::nodes::Group;
use crate::values::{NodeId, NodeRef};

/// The names of a scenario's nodes. Members of a group take no room of their own.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    by_name: BTreeMap<String, Range<u32>>,
    /// What groups are members of.
    shared: BTreeMap<String, Range<u32>>,
    /// The named groups, in order.
    named: Vec<(Range<u32>, String)>,
    count: u32,
}

impl Names {
    pub(crate) fn new<'a>(groups: impl IntoIterator<Item = &'a Group>) -> Self {
        let mut names = Self { by_name: BTreeMap::new(), shared: BTreeMap::new(), named: Vec::new(), count: 0 };
        for group in groups {
            let members = names.count..names.count.saturating_add(group.count);
            names.count = members.end;
            if let Some(name) = &group.member_of {
                match names.shared.get_mut(name) {
                    Some(known) => known.end = members.end,
                    None => _ = names.shared.insert(name.clone(), members.clone()),
                }
            }
            if let Some(name) = &group.name {
                names.by_name.entry(name.clone()).or_insert(members.clone());
                names.named.push((members, name.clone()));
            }
        }
        names
    }

    pub(crate) fn count(&self) -> u32 {
        self.count
    }

    /// The node's name, or else its number.
    pub(crate) fn label(&self, node: NodeId) -> String {
        let place = self.named.partition_point(|(members, _)| members.end <= node.0);
        match self.named.get(place).filter(|(members, _)| members.contains(&node.0)) {
            Some((members, name)) if members.len() == 1 => name.clone(),
            Some((members, name)) => format!("{name}-{}", node.0 - members.start),
            None if node == NodeId::BROADCAST => "all".to_owned(),
            None => node.0.to_string(),
        }
    }

    /// The nodes that `reference` means, or why it means none.
    pub(crate) fn find(&self, reference: &NodeRef) -> Result<Range<u32>, String> {
        match reference {
            NodeRef::Number(number) => self.numbered(*number).ok_or_else(|| match self.count {
                0 => format!("there is no node {number}"),
                count => {
                    let (first, last) = (self.number_of(0), self.number_of(count - 1));
                    format!("there is no node {number}: the {count} nodes have numbers from {first} to {last}")
                }
            }),
            NodeRef::Name(name) if self.by_name.get(name).or(self.shared.get(name)).is_some_and(Range::is_empty) => {
                Err(format!("the group {name:?} has no nodes"))
            }
            NodeRef::Name(name) => (self.by_name.get(name).cloned())
                .or_else(|| self.member(name))
                .or_else(|| self.numbered(name.parse().ok()?))
                .or_else(|| self.shared.get(name).cloned())
                .ok_or_else(|| format!("no node or group is named {name:?}")),
        }
    }

    /// The group of just that name.
    pub(super) fn group(&self, name: &str) -> Option<Range<u32>> {
        self.by_name.get(name).cloned()
    }

    /// The node called `group-3`.
    pub(crate) fn member(&self, name: &str) -> Option<Range<u32>> {
        let (group, place) = name.rsplit_once('-')?;
        let node = self.by_name.get(group).filter(|members| members.len() > 1)?.clone().nth(place.parse().ok()?)?;
        Some(node..node + 1)
    }

    /// The number to which a node answers.
    pub(crate) fn number_of(&self, node: u32) -> u32 {
        self.label(NodeId(node)).parse().unwrap_or(node)
    }

    fn numbered(&self, number: u32) -> Option<Range<u32>> {
        let by_place = || (number < self.count && self.number_of(number) == number).then(|| number..number + 1);
        self.by_name.get(&number.to_string()).filter(|nodes| !nodes.is_empty()).cloned().or_else(by_place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(groups: &[(Option<&str>, u32)]) -> Names {
        let group = |(name, count): &(Option<&str>, u32)| Group {
            name: name.map(Into::into),
            count: *count,
            ..Group::default()
        };
        Names::new(&groups.iter().map(group).collect::<Vec<_>>())
    }

    #[test]
    fn nodes_answer_to_numbers_names_and_member_names() {
        let names = names(&[(Some("base"), 1), (None, 2), (Some("car"), 3)]);
        let labels: Vec<String> = (0..6).map(|node| names.label(NodeId(node))).collect();
        assert_eq!(labels, ["base", "1", "2", "car-0", "car-1", "car-2"]);
        for (node, label) in (0..).zip(&labels) {
            assert_eq!(names.find(&label.as_str().into()), Ok(node..node + 1));
            assert_eq!(names.find(&node.into()), Ok(node..node + 1));
        }
        assert_eq!(names.find(&"car".into()), Ok(3..6));
        assert!(names.find(&"car-3".into()).is_err() && names.find(&6.into()).is_err());
    }

    #[test]
    fn a_node_named_by_a_number_answers_to_that_number_alone() {
        let names = names(&[(Some("1"), 1), (Some("7"), 1)]);
        assert_eq!(names.find(&1.into()), Ok(0..1));
        assert_eq!(names.find(&7.into()), Ok(1..2));
        assert!(names.find(&0.into()).is_err());
    }
}
