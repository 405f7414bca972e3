//! Giving a trace's values registers. When none is free, the value that is needed last gives way.

use super::emit::{Address, Base, Emitter, Place};
use super::trace::{Entry, Parity, Trace, Value};
use dynasmrt::DynamicLabel;
use std::vec;
use std::vec::Vec;

const REGISTERS: usize = 16;
/// The vectors of spill memory. The first take the registers during a call.
pub const SPILLS: usize = 120;
const NEVER: u32 = u32::MAX;

/// Where a value is, and when it is next needed.
#[derive(Clone, Copy)]
struct State {
    register: Option<u8>,
    home: Option<Address>,
    next_use: u32,
}

/// The rare path of a parity check, which is written after the codelet's end.
struct Detour<'a> {
    labels: [DynamicLabel; 2],
    parity: &'a Parity,
    /// Its LLRs and then its word.
    operands: Vec<State>,
    /// The registers that are needed afterwards.
    live: Vec<u8>,
}

struct Allocator<'a> {
    emitter: &'a mut Emitter,
    states: Vec<State>,
    held: [Option<Value>; REGISTERS],
    free_spills: Vec<usize>,
    spills: usize,
}

fn operands(trace: &Trace, entry: Entry, mut each: impl FnMut(Value)) {
    match entry {
        Entry::Constant(_) | Entry::Input(_) => {}
        Entry::Apply(_, a, b) => [a, b].into_iter().for_each(each),
        Entry::Blend { signs, set, clear } => [signs, set, clear].into_iter().for_each(each),
        Entry::Copy(value) | Entry::Output(_, value) => each(value),
        Entry::Parity(index) => {
            trace.operands[trace.parities[index].operands.clone()].iter().copied().for_each(each)
        }
    }
}

/// Writes `trace` as a codelet, and returns its offset. Gives up if the spills do not fit.
pub fn assemble(trace: &Trace, emitter: &mut Emitter) -> Option<usize> {
    // Going backwards finds the dead entries, and for each use of a value the one after it.
    let mut states =
        vec![State { register: None, home: None, next_use: NEVER }; trace.entries.len()];
    let (mut wanted, mut later_uses) = (Vec::new(), Vec::new());
    for (index, &entry) in trace.entries.iter().enumerate().rev() {
        match entry {
            Entry::Constant(constant) => {
                states[index].home = Some(Address(Base::Constants, constant))
            }
            Entry::Input(vector) => states[index].home = Some(Address(Base::Llrs, vector)),
            Entry::Apply(..) | Entry::Blend { .. } | Entry::Copy(_)
                if states[index].next_use == NEVER => {}
            _ => {
                wanted.push((index, later_uses.len()));
                operands(trace, entry, |value| {
                    later_uses.push((
                        value,
                        core::mem::replace(&mut states[value.0 as usize].next_use, index as u32),
                    ));
                });
            }
        }
    }
    let offset = emitter.enter();
    let mut allocator = Allocator {
        emitter,
        states,
        held: [None; REGISTERS],
        free_spills: Vec::new(),
        spills: REGISTERS,
    };
    let mut detours = Vec::new();
    for &(index, first_use) in wanted.iter().rev() {
        allocator.entry(trace, Value(index as u32), &later_uses[first_use..], &mut detours);
        later_uses.truncate(first_use);
    }
    allocator.emitter.leave();
    let arguments = allocator.spills;
    for detour in &detours {
        detour.write(emitter, arguments);
    }
    (arguments + detours.iter().map(|detour| detour.operands.len()).max().unwrap_or(0) <= SPILLS)
        .then_some(offset)
}

impl Allocator<'_> {
    fn state(&mut self, value: Value) -> &mut State {
        &mut self.states[value.0 as usize]
    }

    /// Writes the entry that gives `result`. `uses` has its operands, each with its next use.
    fn entry<'t>(
        &mut self,
        trace: &'t Trace,
        result: Value,
        uses: &[(Value, u32)],
        detours: &mut Vec<Detour<'t>>,
    ) {
        match trace.entries[result.0 as usize] {
            Entry::Apply(op, a, b) => {
                let first = self.in_register(a);
                let is_constant = self.state(b).home.is_some_and(|home| home.0 == Base::Constants);
                let second = match *self.state(b) {
                    State { register: None, home: Some(home), .. }
                        if is_constant || uses[1].1 == NEVER =>
                    {
                        Place::Memory(home)
                    }
                    _ => Place::Register(self.in_register(b)),
                };
                let to = self.result(result, uses);
                self.emitter.apply(op, to, first, second);
            }
            Entry::Blend { signs, set, clear } => {
                let registers = [signs, set, clear].map(|value| self.in_register(value));
                let to = self.result(result, uses);
                self.emitter.blend(to, registers);
            }
            Entry::Copy(value) => {
                let from = self.in_register(value);
                let to = self.result(result, uses);
                self.emitter.load(to, Place::Register(from));
            }
            Entry::Output(vector, value) => {
                let from = self.in_register(value);
                self.emitter.output(vector, from, trace.lane_bytes);
                self.release(uses);
            }
            Entry::Parity(index) => {
                let (parity, sum) = (&trace.parities[index], self.in_register(uses[0].0));
                let labels = self.emitter.branch_if_odd(sum, parity.bytes);
                let operands = uses[1..].iter().map(|&(value, _)| *self.state(value)).collect();
                self.release(uses);
                let live = (0..)
                    .zip(self.held)
                    .filter_map(|(register, value)| value.and(Some(register)))
                    .collect();
                detours.push(Detour { labels, parity, operands, live });
            }
            Entry::Constant(_) | Entry::Input(_) => {}
        }
    }

    fn in_register(&mut self, value: Value) -> u8 {
        let State { register, home, .. } = *self.state(value);
        register.unwrap_or_else(|| {
            let register = self.claim(value);
            self.emitter.load(register, Place::Memory(home.expect("a live value has a place")));
            register
        })
    }

    /// The register for a result, which may be that of an operand.
    fn result(&mut self, value: Value, uses: &[(Value, u32)]) -> u8 {
        // A spill must not overwrite an operand that is still to be read from memory.
        let spills = self.free_spills.len();
        self.release(uses);
        let freed = self.free_spills.split_off(spills);
        let register = self.claim(value);
        self.free_spills.extend(freed);
        register
    }

    fn release(&mut self, uses: &[(Value, u32)]) {
        // Of two uses in one entry, the first knows the next entry.
        for &(value, next_use) in uses.iter().rev() {
            self.state(value).next_use = next_use;
            if next_use == NEVER {
                if let Some(register) = self.state(value).register.take() {
                    self.held[usize::from(register)] = None;
                }
                if let Some(Address(Base::Spills, slot)) = self.state(value).home.take() {
                    self.free_spills.push(slot);
                }
            }
        }
    }

    fn claim(&mut self, value: Value) -> u8 {
        let needed_at = |register: &usize| {
            self.held[*register].map_or(NEVER, |held| self.states[held.0 as usize].next_use)
        };
        let register = (0..REGISTERS).rev().max_by_key(needed_at).unwrap_or(0);
        if let Some(evicted) = self.held[register].replace(value) {
            self.state(evicted).register = None;
            if self.state(evicted).home.is_none() {
                let slot = self.free_spills.pop().unwrap_or(self.spills);
                self.spills = self.spills.max(slot + 1);
                self.state(evicted).home = Some(Address(Base::Spills, slot));
                self.emitter.store(Address(Base::Spills, slot), register as u8);
            }
        }
        self.state(value).register = Some(register as u8);
        register as u8
    }
}

impl Detour<'_> {
    /// `arguments` is the first spill that the codelet does not use.
    fn write(&self, emitter: &mut Emitter, arguments: usize) {
        let saved = |register: u8| Address(Base::Spills, register.into());
        let argument = |index: usize| Address(Base::Spills, arguments + index);
        let len = self.operands.len() / 2;
        emitter.label(self.labels[0]);
        self.live.iter().for_each(|&register| emitter.store(saved(register), register));
        for (index, operand) in self.operands.iter().enumerate() {
            if let Some(register) = operand.register {
                emitter.store(argument(index), register);
            }
        }
        for (index, operand) in self.operands.iter().enumerate() {
            if let (None, Some(home)) = (operand.register, operand.home) {
                emitter.load(0, Place::Memory(home));
                emitter.store(argument(index), 0);
            }
        }
        emitter.call(
            self.parity.mender,
            Address(Base::Constants, self.parity.check),
            argument(0),
            len,
        );
        let word = self.operands.iter().enumerate().skip(len);
        for (index, home) in word.clone().filter_map(|(index, signs)| Some((index, signs.home?))) {
            emitter.load(0, Place::Memory(argument(index)));
            emitter.store(home, 0);
        }
        for &register in &self.live {
            let mended = word.clone().find(|(_, signs)| signs.register == Some(register));
            emitter.load(
                register,
                Place::Memory(mended.map_or(saved(register), |(index, _)| argument(index))),
            );
        }
        emitter.jump(self.labels[1]);
    }
}
