//! A tape's body as machine code, by Cranelift. It gives the interpreter's results bit for bit.

#![expect(unsafe_code, reason = "calls and frees generated code")]

use std::sync::{LazyLock, Mutex};

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};
use phasefit_model::{Binary, Unary};

use super::tape::{Instruction, Slot, Tape};

/// Time, state, slots, outputs.
type Entry = unsafe extern "C" fn(f64, *const f64, *const f64, *mut f64);

/// `None` on a processor that Cranelift does not know, or when the user has turned generated code off.
static PROCESSOR: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    if std::env::var_os("PHASEFIT_INTERPRET").is_some() {
        return None;
    }
    let mut flags = settings::builder();
    flags.set("enable_verifier", "false").ok()?;
    flags.set("is_pic", "false").ok()?;
    flags.set("use_colocated_libcalls", "false").ok()?;
    // A large model's frame spans many pages, and Windows grows a stack only if they are touched in order.
    flags.set("enable_probestack", "true").ok()?;
    flags.set("probestack_strategy", "inline").ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
});

pub struct MachineCode {
    entry: Entry,
    slot_count: usize,
    state_length: usize,
    output_length: usize,
    _memory: CodeMemory,
}

/// Cranelift leaks its code unless told to free it. The mutex only makes the module shareable.
struct CodeMemory(Mutex<Option<JITModule>>);

impl Drop for CodeMemory {
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().ok().and_then(Option::take) {
            // SAFETY: the only pointer into the code is the `entry` that is dropped with this.
            unsafe { module.free_memory() };
        }
    }
}

impl MachineCode {
    /// `None` where the system does not allow generated code.
    pub fn compile(tape: &Tape) -> Option<Self> {
        let module = JITModule::new(JITBuilder::with_isa(PROCESSOR.clone()?, default_libcall_names()));
        let mut memory = CodeMemory(Mutex::new(Some(module)));
        let module = memory.0.get_mut().ok()?.as_mut()?;
        let pointer = module.target_config().pointer_type();
        let mut context = module.make_context();
        context.func.signature.params.extend([F64, pointer, pointer, pointer].map(AbiParam::new));
        let mut scratch = FunctionBuilderContext::new();
        let convention = context.func.signature.call_conv;
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        Emitter::emit(&mut builder, tape, pointer, convention);
        builder.finalize(module.target_config());

        let id = module.declare_anonymous_function(&context.func.signature).ok()?;
        module.define_function(id, &mut context).ok()?;
        module.finalize_definitions().ok()?;
        // SAFETY: the function was built just above with `Entry`'s parameters and the platform's convention.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(id)) };
        Some(Self {
            entry,
            slot_count: tape.blank_slots.len(),
            state_length: tape.state_length,
            output_length: tape.output_length,
            _memory: memory,
        })
    }

    #[inline(always)]
    pub fn run(&self, slots: &[f64], time: f64, state: &[f64], out: &mut [f64]) {
        assert!(
            slots.len() == self.slot_count
                && state.len() >= self.state_length
                && out.len() >= self.output_length
        );
        // SAFETY: the code touches only indices below the three lengths just checked, and lives as long as `self`.
        unsafe { (self.entry)(time, state.as_ptr(), slots.as_ptr(), out.as_mut_ptr()) }
    }
}

/// Where a slot's value is found while the body runs.
#[derive(Clone, Copy)]
enum Source {
    /// Loaded afresh at each use, which keeps registers free.
    Memory {
        base: Value,
        index: u32,
    },
    Register(Value),
}

struct Emitter<'a, 'b> {
    builder: &'a mut FunctionBuilder<'b>,
    sources: Vec<Source>,
    pointer: Type,
    convention: CallConv,
}

impl<'a, 'b> Emitter<'a, 'b> {
    fn emit(builder: &'a mut FunctionBuilder<'b>, tape: &Tape, pointer: Type, convention: CallConv) {
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);
        builder.seal_block(block);
        let [time, state, slots, out] = std::array::from_fn(|index| builder.block_params(block)[index]);
        let sources =
            (0..tape.blank_slots.len() as u32).map(|index| Source::Memory { base: slots, index }).collect();
        let mut emitter = Self { builder, sources, pointer, convention };
        for &instruction in &tape.body {
            let (to, source) = match instruction {
                Instruction::Time { to } => (to, Source::Register(time)),
                Instruction::Read { to, index } => (to, Source::Memory { base: state, index }),
                Instruction::Unary { operator, to, a } => (to, Source::Register(emitter.unary(operator, a))),
                Instruction::Binary { operator, to, a, b } => {
                    (to, Source::Register(emitter.binary(operator, a, b)))
                }
                Instruction::Select { to, condition, a, b } => {
                    let [condition, a, b] = [condition, a, b].map(|slot| emitter.value(slot));
                    let holds = emitter.is_true(condition);
                    (to, Source::Register(emitter.builder.ins().select(holds, a, b)))
                }
                Instruction::Write { index, from } => {
                    let value = emitter.value(from);
                    emitter.builder.ins().store(MemFlagsData::trusted(), value, out, 8 * index as i32);
                    continue;
                }
            };
            emitter.sources[to as usize] = source;
        }
        emitter.builder.ins().return_(&[]);
    }

    fn value(&mut self, slot: Slot) -> Value {
        match self.sources[slot as usize] {
            Source::Memory { base, index } => {
                self.builder.ins().load(F64, MemFlagsData::trusted(), base, 8 * index as i32)
            }
            Source::Register(value) => value,
        }
    }

    fn is_true(&mut self, value: Value) -> Value {
        let zero = self.builder.ins().f64const(0.0);
        self.builder.ins().fcmp(FloatCC::NotEqual, value, zero)
    }

    fn compare(&mut self, relation: FloatCC, a: Value, b: Value) -> Value {
        let holds = self.builder.ins().fcmp(relation, a, b);
        let (one, zero) = (self.builder.ins().f64const(1.0), self.builder.ins().f64const(0.0));
        self.builder.ins().select(holds, one, zero)
    }

    fn unary(&mut self, operator: Unary, a: Slot) -> Value {
        let a = self.value(a);
        macro_rules! library {
            ($($name:ident)*) => {
                match operator {
                    $(Unary::$name => {
                        extern "C" fn call(x: f64) -> f64 {
                            Unary::$name.apply(x)
                        }
                        call as *const ()
                    })*
                    Unary::Negate => return self.builder.ins().fneg(a),
                    Unary::Abs => return self.builder.ins().fabs(a),
                    Unary::Sqrt => return self.builder.ins().sqrt(a),
                }
            };
        }
        let function = library!(Not Exp Ln Log10 Sign Floor Sin Cos Tan Asin Acos Atan Sinh Cosh Tanh);
        self.call(function, &[a])
    }

    fn binary(&mut self, operator: Binary, a: Slot, b: Slot) -> Value {
        let (a, b) = (self.value(a), self.value(b));
        macro_rules! library {
            ($name:ident) => {{
                extern "C" fn call(a: f64, b: f64) -> f64 {
                    Binary::$name.apply(a, b)
                }
                self.call(call as *const (), &[a, b])
            }};
        }
        match operator {
            Binary::Add => self.builder.ins().fadd(a, b),
            Binary::Subtract => self.builder.ins().fsub(a, b),
            Binary::Multiply => self.builder.ins().fmul(a, b),
            Binary::Divide => self.builder.ins().fdiv(a, b),
            Binary::Less => self.compare(FloatCC::LessThan, a, b),
            Binary::LessOrEqual => self.compare(FloatCC::LessThanOrEqual, a, b),
            Binary::Equal => self.compare(FloatCC::Equal, a, b),
            Binary::Power => library!(Power),
            Binary::Min => library!(Min),
            Binary::Max => library!(Max),
            Binary::Delayed => a,
            Binary::Atan2 => library!(Atan2),
            Binary::And => library!(And),
            Binary::Or => library!(Or),
        }
    }

    fn call(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let mut signature = Signature::new(self.convention);
        signature.params.extend(arguments.iter().map(|_| AbiParam::new(F64)));
        signature.returns.push(AbiParam::new(F64));
        let signature = self.builder.import_signature(signature);
        let address = self.builder.ins().iconst(self.pointer, function as i64);
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }
}

#[cfg(test)]
#[cfg(target_arch = "x86_64")]
mod tests {
    use phasefit_model::{Graph, Variable};

    use super::*;

    #[test]
    fn a_frame_of_many_pages_is_entered_a_page_at_a_time() {
        // Each sine is used again after all the others, so that all are on the stack at once.
        let mut graph = Graph::default();
        let states: Vec<_> = (0..3000).map(|index| graph.variable(Variable::State(index))).collect();
        let sines: Vec<_> = states.iter().map(|&state| graph.unary(Unary::Sin, state)).collect();
        let sum = sines.iter().fold(states[0], |sum, &sine| graph.binary(Binary::Add, sum, sine));
        let shares: Vec<_> = sines.iter().map(|&sine| graph.binary(Binary::Divide, sine, sum)).collect();
        let code = MachineCode::compile(&Tape::new(&mut graph, &shares)).unwrap();
        // SAFETY: the code is readable, and is far longer than this.
        let prologue = unsafe { std::slice::from_raw_parts(code.entry as *const u8, 64) };
        let sub_rsp_4096 = [0x48, 0x81, 0xec, 0x00, 0x10, 0x00, 0x00];
        assert!(prologue.windows(7).any(|bytes| bytes == sub_rsp_4096), "{prologue:02x?}");
    }
}
