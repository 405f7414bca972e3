//! Giving a trace's values registers. When none is free, the value that is needed last gives way.

use super::emitter::{Emitter, Label, Place, REGISTERS};
use super::trace::{Address, Buffer, Entry, Mending, Trace, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::vec;
use std::vec::Vec;

const NEVER: u32 = u32::MAX;
/// The most constants that keep a register throughout a loop.
const MOST_KEPT: usize = 6;

/// Where a value is, and when it is next needed.
#[derive(Clone, Copy)]
struct State {
    register: Option<u8>,
    home: Option<Address>,
    next_use: u32,
}

/// An operand of an entry, and the next entry that needs it.
#[derive(Clone, Copy)]
struct Use {
    value: Value,
    next: u32,
}

/// The rare path of a parity check, which is written after the function's end.
struct Detour<'a> {
    labels: [Label; 2],
    mending: &'a Mending,
    /// Its LLRs and then its word.
    operands: Vec<State>,
    /// The registers that are needed afterwards.
    live: Vec<u8>,
}

struct Allocator<'a> {
    trace: &'a Trace,
    emitter: &'a mut Emitter,
    states: Vec<State>,
    held: [Option<Value>; REGISTERS],
    /// What was in memory from the start, where the function stores something else.
    tenants: FxHashMap<Address, Value>,
    free_spills: Vec<Address>,
    spills: usize,
    detours: Vec<Detour<'a>>,
    /// Where its loop begins, if it has one.
    top: Option<Label>,
    /// The first registers, which hold constants throughout that.
    kept: usize,
}

/// Writes `trace` as the body of a function. It must not read an address again after it has stored there.
pub fn assemble(trace: &Trace, emitter: &mut Emitter) {
    // Going backwards finds the dead entries, and for each use of a value the one after it.
    let mut states =
        vec![State { register: None, home: None, next_use: NEVER }; trace.entries.len()];
    let (mut wanted, mut uses) = (Vec::new(), Vec::new());
    let (mut written, mut tenants) = (FxHashSet::default(), FxHashMap::default());
    let mut repeats = None;
    for (index, &entry) in trace.entries.iter().enumerate().rev() {
        let has_effect = match entry {
            Entry::Store(address, _) | Entry::StoreFirst(_, address, _) => written.insert(address),
            Entry::Repeat { times, .. } => {
                repeats = Some(times);
                true
            }
            Entry::Mend(_) | Entry::StoreCell(..) => true,
            _ => false,
        };
        if let Entry::Stored(address) = entry {
            states[index].home = Some(address);
            if matches!(address, Address::In(..)) && written.contains(&address) {
                tenants.insert(address, Value(index as u32));
            }
        } else if has_effect || states[index].next_use != NEVER {
            wanted.push((Value(index as u32), uses.len()));
            trace.each_operand(entry, |value| {
                let next = core::mem::replace(&mut states[value.0 as usize].next_use, index as u32);
                uses.push(Use { value, next });
            });
        }
    }
    let mut allocator = Allocator {
        trace,
        emitter,
        states,
        held: [None; REGISTERS],
        tenants,
        top: None,
        kept: 0,
        free_spills: Vec::new(),
        spills: 0,
        detours: Vec::new(),
    };
    if let Some(times) = repeats {
        allocator.begin_loop(times, &uses);
    }
    for &(result, first_use) in wanted.iter().rev() {
        allocator.entry(result, &uses[first_use..]);
        uses.truncate(first_use);
    }
    allocator.emitter.leave();
    for detour in &allocator.detours {
        detour.write(allocator.emitter, allocator.spills);
    }
}

impl Allocator<'_> {
    fn state(&mut self, value: Value) -> &mut State {
        &mut self.states[value.0 as usize]
    }

    /// Loads are what bounds a loop, so its constants stay in registers.
    fn begin_loop(&mut self, times: usize, uses: &[Use]) {
        for &Use { value, .. } in uses.iter().rev() {
            if let State { register: None, home: Some(Address::Constant(_)), .. } =
                *self.state(value)
                && self.kept < MOST_KEPT
            {
                self.in_register(value);
                self.kept += 1;
            }
        }
        self.top = Some(self.emitter.begin_loop(times));
    }

    /// Writes the entry that gives `result`.
    fn entry(&mut self, result: Value, uses: &[Use]) {
        match self.trace.entries[result.0 as usize] {
            Entry::Stored(_) => {}
            Entry::Load(part, address) => {
                let to = self.result(result, uses);
                self.emitter.load_part(part, to, address);
            }
            Entry::Unary(op, a) => {
                let from = self.in_register(a);
                let to = self.result(result, uses);
                self.emitter.unary(op, to, from);
            }
            Entry::Binary(op, a, b) => {
                let first = self.in_register(a);
                let second = match *self.state(b) {
                    State { register: None, home: Some(home), .. }
                        if matches!(home, Address::Constant(_)) || uses[1].next == NEVER =>
                    {
                        Place::Memory(home)
                    }
                    _ => Place::Register(self.in_register(b)),
                };
                let to = self.result(result, uses);
                self.emitter.binary(op, to, first, second);
            }
            Entry::Blend { signs, set, clear } => {
                let registers = [signs, set, clear].map(|value| self.in_register(value));
                let to = self.result(result, uses);
                self.emitter.blend(to, registers);
            }
            Entry::Store(address, value) => {
                let from = self.in_register(value);
                self.turn_out(address);
                self.emitter.store(address, from);
                // It then needs no spill.
                self.state(value).home.get_or_insert(address);
                self.release(uses);
            }
            Entry::StoreFirst(bytes, address, value) => {
                let from = self.in_register(value);
                self.emitter.store_first(bytes, address, from);
                self.release(uses);
            }
            Entry::StoreCell(address, value) => {
                let from = self.in_register(value);
                self.emitter.store_cell(address, from);
                self.release(uses);
            }
            Entry::Repeat { times, sum_bytes } => {
                self.top.into_iter().for_each(|top| self.emitter.end_loop(top, times, sum_bytes))
            }
            Entry::Mend(index) => {
                let (mending, sum) = (&self.trace.mendings[index], self.in_register(uses[0].value));
                let labels = self.emitter.branch_if_odd(sum, mending.lanes);
                let operands = uses[1..].iter().map(|operand| *self.state(operand.value)).collect();
                self.release(uses);
                let live = (0..)
                    .zip(self.held)
                    .filter_map(|(register, value)| value.and(Some(register)))
                    .collect();
                self.detours.push(Detour { labels, mending, operands, live });
            }
        }
    }

    /// Takes what is still needed from `address`, before that is overwritten.
    fn turn_out(&mut self, address: Address) {
        let is_needed = |tenant: &Value| self.states[tenant.0 as usize].next_use != NEVER;
        if let Some(tenant) = self.tenants.get(&address).copied().filter(is_needed) {
            self.in_register(tenant);
            self.state(tenant).home = None;
        }
    }

    fn in_register(&mut self, value: Value) -> u8 {
        let State { register, home, .. } = *self.state(value);
        register.unwrap_or_else(|| {
            let register = self.claim(value);
            self.emitter.load(register, home.expect("a live value has a place"));
            register
        })
    }

    /// The register for a result, which may be that of an operand.
    fn result(&mut self, value: Value, uses: &[Use]) -> u8 {
        // A spill must not overwrite an operand that is still to be read from memory.
        let spills = self.free_spills.len();
        self.release(uses);
        let freed = self.free_spills.split_off(spills);
        let register = self.claim(value);
        self.free_spills.extend(freed);
        register
    }

    fn release(&mut self, uses: &[Use]) {
        // Of two uses in one entry, the first knows the next entry.
        for &Use { value, next } in uses.iter().rev() {
            self.state(value).next_use = next;
            let register = self.state(value).register;
            if next == NEVER && register.is_none_or(|register| usize::from(register) >= self.kept) {
                if let Some(register) = self.state(value).register.take() {
                    self.held[usize::from(register)] = None;
                }
                if let Some(spill @ Address::In(Buffer::Spills, _)) = self.state(value).home.take()
                {
                    self.free_spills.push(spill);
                }
            }
        }
    }

    fn claim(&mut self, value: Value) -> u8 {
        let needed_at = |register: &usize| {
            self.held[*register].map_or(NEVER, |held| self.states[held.0 as usize].next_use)
        };
        let register = (self.kept..REGISTERS).rev().max_by_key(needed_at).unwrap_or(0);
        if let Some(evicted) = self.held[register].replace(value) {
            self.state(evicted).register = None;
            if self.state(evicted).home.is_none() {
                let spill = self.free_spills.pop().unwrap_or_else(|| {
                    self.spills += 1;
                    Buffer::Spills.vector(self.spills - 1)
                });
                self.state(evicted).home = Some(spill);
                self.emitter.store(spill, register as u8);
            }
        }
        self.state(value).register = Some(register as u8);
        register as u8
    }
}

impl Detour<'_> {
    /// The registers and then the arguments go after the function's own `spills`.
    fn write(&self, emitter: &mut Emitter, spills: usize) {
        let saved = |register: u8| Buffer::Spills.vector(spills + usize::from(register));
        let argument = |index: usize| Buffer::Spills.vector(spills + REGISTERS + index);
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
                emitter.load(0, home);
                emitter.store(argument(index), 0);
            }
        }
        emitter.call(self.mending.mender, self.mending.check, argument(0), len);
        let word = self.operands.iter().enumerate().skip(len);
        for (index, home) in word.clone().filter_map(|(index, signs)| Some((index, signs.home?))) {
            emitter.load(0, argument(index));
            emitter.store(home, 0);
        }
        for &register in &self.live {
            let mended = word.clone().find(|(_, signs)| signs.register == Some(register));
            emitter.load(register, mended.map_or(saved(register), |(index, _)| argument(index)));
        }
        emitter.jump(self.labels[1]);
    }
}

#[cfg(test)]
mod tests {
    use super::super::machine::Workshop;
    use super::super::trace::{Binary, VECTOR_BYTES};
    use super::*;
    use crate::cpu::Cpu;
    use crate::isa::Op;
    use core::ptr::from_mut;

    type Bytes = [u8; VECTOR_BYTES];

    /// Loads `inputs` vectors, takes `steps` random steps on them and on their results, and stores some of
    /// those over the inputs. It holds the outcome against plain arithmetic, and gives the spills.
    fn spills_of_a_random_trace(workshop: Workshop, inputs: usize, steps: usize) -> usize {
        let mut state = (inputs * 1000 + steps) as u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % bound
        };
        let mut memory: Vec<Bytes> =
            (0..inputs).map(|_| core::array::from_fn(|_| below(256) as u8)).collect();
        let mut expected = memory.clone();
        let function = workshop.function(|| {
            let trace = &mut *workshop.trace.borrow_mut();
            let load = |at| (trace.push(Entry::Stored(Buffer::Llrs.vector(at))), memory[at]);
            let mut values = Vec::from_iter((0..inputs).map(load));
            let mut places = Vec::from_iter(0..inputs);
            for step in 1..=steps {
                let [(a, x), (b, y)] = [0; 2].map(|_| values[below(values.len())]);
                let (op, plain): (_, fn(u8, u8) -> u8) = match below(2) {
                    0 => (Op::AddU8, u8::wrapping_add),
                    _ => (Op::Xor, |x, y| x ^ y),
                };
                let result = trace.push(Entry::Binary(Binary::Narrow(op), a, b));
                values.push((result, core::array::from_fn(|lane| plain(x[lane], y[lane]))));
                // An input may still be needed after its place has been taken.
                if step % (steps / inputs) == 0 && !places.is_empty() {
                    let place = places.swap_remove(below(places.len()));
                    trace.push(Entry::Store(Buffer::Llrs.vector(place), result));
                    expected[place] = values[values.len() - 1].1;
                }
            }
            Some(())
        });
        let (function, machine) = (function.unwrap(), workshop.finish().unwrap());
        let mut spills = vec![0u8; function.touched[Buffer::Spills as usize]];
        let llrs = from_mut(memory.as_flattened_mut()).cast_const();
        // SAFETY: the function is this machine's, and stores only to the LLRs and its spills.
        unsafe { machine.call(&function, [llrs, &[], &[], from_mut(&mut spills[..]), &[], &[]]) }
            .unwrap();
        assert_eq!(memory, expected, "{inputs} inputs, {steps} steps");
        spills.len() / VECTOR_BYTES
    }

    #[test]
    fn values_survive_spills_and_stores_over_their_homes() {
        let open = || Workshop::open(Cpu::best(), 1);
        if open().is_none() {
            return std::println!("skipped: this CPU runs no machine code");
        }
        for steps in 3..REGISTERS - 3 {
            assert_eq!(spills_of_a_random_trace(open().unwrap(), 3, steps), 0);
        }
        for steps in (400..800).step_by(13) {
            let spills = spills_of_a_random_trace(open().unwrap(), 100, steps);
            assert!((1..steps / 2).contains(&spills), "{spills} spills for {steps} steps");
        }
    }
}
