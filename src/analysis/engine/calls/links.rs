//! The relations of one context: those that its callers have in common, and those that its exits give back.

use bitan_memory::{CellType, Links, Location, Port, Registers, Renaming, State, Value, renamed_port};

/// At an exit, the registers from this one on hold what the ports held at the entry.
const FIRST_ENTRY_VALUE: u32 = 2;

/// Everything in it is in the callee's names.
#[derive(Debug, Default)]
pub(super) struct Interface {
    ports: Vec<Port>,
    entry: Links,
}

fn register(index: u32) -> Location {
    Location::Register { function: u32::MAX, index }
}

impl Interface {
    /// The registers of `caller` hold the arguments, here and below.
    pub fn new(caller: &mut State, parameters: &[Port], renaming: &Renaming) -> Interface {
        let (ports, rename) = (caller.ports(parameters), |block| renaming.name(block));
        let entry = Links::at_entry(caller, &ports).renamed(&rename);
        Interface { ports: ports.into_iter().filter_map(|port| renamed_port(port, &rename)).collect(), entry }
    }

    /// Returns whether it has grown.
    pub fn absorb(&mut self, caller: &mut State, renaming: &Renaming) -> bool {
        self.entry.absorb(caller, &|block| renaming.original(block))
    }

    /// Relates the ports in the state that a run starts from, and returns what they hold.
    pub fn enter(&self, entry: &mut State) -> Vec<Value> {
        let values = self.ports.iter().map(|&port| entry.port_value(port)).collect();
        self.entry.impose(entry);
        values
    }

    /// What the ports hold in a caller.
    pub fn values_in(&self, caller: &mut State, renaming: &Renaming) -> Vec<Value> {
        let own = self.ports.iter().map(|&port| renamed_port(port, &|block| renaming.original(block)));
        own.map(|port| port.map_or(Value::Uninit, |port| caller.port_value(port))).collect()
    }

    /// The links of an exit whose result has the type `result`. If it has had some, these are weakened to hold in it
    /// too. Also returns whether they have changed.
    pub fn leave(
        &self,
        exit: &State,
        before: &[Value],
        result: CellType,
        known: Option<Links>,
    ) -> (Links, bool) {
        let mut exit = exit.clone();
        set_entry_values(&mut exit, before);
        if let Some(mut links) = known {
            let has_grown = links.absorb(&mut exit, &Some);
            return (links, has_grown);
        }
        if self.ports.is_empty() {
            return (Links::default(), false);
        }
        let old: Vec<Port> =
            (FIRST_ENTRY_VALUE..).zip(&self.ports).map(|(index, port)| (register(index), port.1)).collect();
        let changed = exit.changed_ports(&self.ports, before).into_iter();
        let changed = changed.map(|port| (port, self.ports.iter().position(|known| *known == port)));
        let result = (!matches!(result, CellType::Float(_))).then_some(((register(0), result), None));
        (Links::at_exit(&mut exit, &result.into_iter().chain(changed).collect::<Vec<_>>(), &old), false)
    }
}

fn set_entry_values(state: &mut State, values: &[Value]) {
    (FIRST_ENTRY_VALUE..).zip(values).for_each(|(index, value)| state.set_register(index, value.clone()));
}

/// Gives the links of an exit to a caller that has taken its effect. `before` is what the ports held in the caller.
pub(super) fn relate_exit(state: &mut State, links: &Links, before: &[Value], renaming: &Renaming) {
    if !links.is_empty() {
        set_entry_values(state, before);
        links.renamed(&|block| renaming.original(block)).impose(state);
        let result = state.register(0);
        state.registers = Registers::default();
        state.set_register(0, result);
    }
}
