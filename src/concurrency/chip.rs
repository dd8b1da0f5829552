//! How each family of processors masks and nests its interrupts. To add one, add a row to [`CHIPS`].

use bitan_frontend::target::Target;

/// A register with a bit that masks interrupts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    pub(super) bit: u32,
    pub(super) when_masked: i128,
}

pub(super) const PRIMASK: Status = Status { bit: 0, when_masked: 1 };
pub(super) const MSP430_SR: Status = Status { bit: 3, when_masked: 0 };
pub(super) const AVR_SREG: Status = Status { bit: 7, when_masked: 0 };
pub(super) const ARM_CPSR: Status = Status { bit: 7, when_masked: 1 };
pub(super) const RISCV_MSTATUS: Status = Status { bit: 3, when_masked: 0 };
pub(super) const X86_FLAGS: Status = Status { bit: 9, when_masked: 0 };
pub(super) const POWERPC_MSR: Status = Status { bit: 15, when_masked: 0 };
/// Among the input and output registers, which start at `__AVR_SFR_OFFSET__`.
pub(super) const AVR_SREG_PORT: i128 = 0x3f;

/// What keeps one handler from pre-empting another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nesting {
    /// The mask, which is set at reset and on the way into a handler. One that clears it can be
    /// pre-empted by any handler, itself too.
    ByMask,
    /// The priorities in a Cortex-M's NVIC, which also has a bit that enables each interrupt.
    ByPriority,
    /// Nothing that is known, but no handler pre-empts itself.
    Unknown,
}

#[derive(Debug)]
pub(super) struct Chip {
    applies: fn(&Target) -> bool,
    pub nesting: Nesting,
    /// What intrinsics such as `__get_interrupt_state` read.
    pub status: Status,
    /// Mnemonics that cannot unmask, enable or call. A final `*` stands for any suffix.
    harmless: &'static str,
    /// Mnemonics that are harmless if they stay within their own text.
    branches: &'static str,
}

fn has(target: &Target, name: &str) -> bool {
    target.macros.contains_key(name)
}

fn is_cortex_m(target: &Target) -> bool {
    let number = |name: &str| target.macros.get(name).map(String::as_str);
    has(target, "__arm__")
        && !target.linux
        && !matches!(number("__ARM_ARCH_PROFILE"), Some("65" | "'A'" | "82" | "'R'"))
        && !matches!(number("__ARM_ARCH"), Some("4" | "5"))
}

const ARM_HARMLESS: &str = "nop* wfi* wfe* sev* yield dsb isb dmb bkpt udf clrex mov* mvn* add* adc* adr* sub* sbc* \
    rsb* neg* mul* mla* mls* sdiv udiv sm* um* and* orr* orn* eor* bic* lsl* lsr* asr* ror* rrx* cmp* cmn* tst* teq* \
    clz rbit rev* ssat* usat* sxt* uxt* bfi bfc sbfx ubfx q* uq* sh* uh* sadd* ssub* uadd* usub* sasx ssax uasx usax \
    usad* sel pkh* ldr* lda* ldm* strex* stlex* push* pop* v* f* mrs mrc pld";
const ARM_BRANCHES: &str = "b b.w b.n beq* bne* bcs* bcc* bhs* blo* bmi* bpl* bvs* bvc* bhi* bls* bge* blt* bgt* ble* \
    cbz cbnz it*";

static CHIPS: [Chip; 6] = [
    Chip {
        applies: |target| has(target, "__AVR__"),
        nesting: Nesting::ByMask,
        status: AVR_SREG,
        harmless: "nop wdr sleep break spm lpm elpm add adc adiw sub subi sbc sbci sbiw and andi or ori eor com neg \
            sbr cbr inc dec tst clr ser mul* fmul* cp cpc cpi mov movw ldi ld ldd lds st std in push pop sbi cbi lsl \
            lsr rol ror asr swap bst bld sec clc sen cln sez clz ses cls sev clv set clt seh clh",
        branches: "rjmp jmp br* cpse sbrc sbrs sbic sbis",
    },
    Chip {
        applies: |target| has(target, "__MSP430__"),
        nesting: Nesting::ByMask,
        status: MSP430_SR,
        harmless: "nop mov* add* adc* sub* sbc* cmp* dadd* bit* bic* bis* xor* and* rr* rl* swpb* sxt* push* pop* \
            clr* set* inc* dec* inv* tst*",
        branches: "j* br bra",
    },
    Chip {
        applies: is_cortex_m,
        nesting: Nesting::ByPriority,
        status: PRIMASK,
        harmless: ARM_HARMLESS,
        branches: ARM_BRANCHES,
    },
    Chip {
        applies: |target| has(target, "__arm__") || has(target, "__aarch64__"),
        nesting: Nesting::Unknown,
        status: ARM_CPSR,
        harmless: ARM_HARMLESS,
        branches: ARM_BRANCHES,
    },
    Chip {
        applies: |target| has(target, "__riscv"),
        nesting: Nesting::Unknown,
        status: RISCV_MSTATUS,
        harmless: "nop wfi ebreak f* c.* li la lui auipc mv not neg add* sub* mul* div* rem* and* or* xor* sl* sr* \
            seqz snez lb* lh* lw* ld lr.* sc.* sb sh sw sd amo* rd* csr*",
        branches: "j beq* bne* blt* bge* bgt* ble*",
    },
    Chip {
        applies: |_| true,
        nesting: Nesting::Unknown,
        status: PRIMASK,
        harmless: "nop pause hlt rep lock mov* lea* add* sub* and* or* xor* not* neg* inc* dec* mul* imul* div* sh* sa* \
            ro* bs* bt* cmp* test* set* xchg* xadd* push* pop* in* out* cpuid rdtsc* mfence lfence sfence sync isync \
            eieio mf* li lis lwz stw",
        branches: "j* b bne beq bdnz",
    },
];

fn is_listed(list: &str, mnemonic: &str) -> bool {
    list.split(' ')
        .any(|entry| entry.strip_suffix('*').map_or(entry == mnemonic, |stem| mnemonic.starts_with(stem)))
}

impl Chip {
    pub fn of(target: &Target) -> &'static Chip {
        CHIPS.iter().find(|chip| (chip.applies)(target)).expect("the last row applies to all")
    }

    pub fn is_harmless(&self, mnemonic: &str) -> bool {
        is_listed(self.harmless, mnemonic)
    }

    pub fn is_branch(&self, mnemonic: &str) -> bool {
        is_listed(self.branches, mnemonic)
    }

    pub fn has_nvic(&self) -> bool {
        self.nesting == Nesting::ByPriority
    }
}

/// Where the status register lies in memory, if it does.
pub(super) fn status_address(target: &Target) -> Option<i128> {
    let offset = target.macros.get("__AVR_SFR_OFFSET__")?;
    Some(AVR_SREG_PORT + if offset == "0x20" { 0x20 } else { 0 })
}

/// Whether the core is known to have BASEPRI.
pub(super) fn has_base_priority(target: &Target) -> bool {
    ["__ARM_ARCH_7M__", "__ARM_ARCH_7EM__", "__ARM_ARCH_8M_MAIN__", "__ARM_ARCH_8_1M_MAIN__"]
        .iter()
        .any(|name| has(target, name))
}
