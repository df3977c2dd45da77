//! A place where a depot stands or could stand, with the limits that hold there.

use crate::network::NodeId;
use crate::units::{Kilograms, Money};

#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub node: NodeId,
    pub open: bool,
    pub max_trucks: Option<usize>,
    /// What it can hand out in one shift.
    pub stock: Option<Kilograms>,
    pub yearly_cost: Money,
    /// The districts of the network that its trucks serve.
    pub districts: Vec<usize>,
}

impl Site {
    /// A site with no limits and no cost.
    pub fn new(name: String, node: NodeId, open: bool) -> Self {
        Self {
            name,
            node,
            open,
            max_trucks: None,
            stock: None,
            yearly_cost: Money(0.0),
            districts: Vec::new(),
        }
    }
}
