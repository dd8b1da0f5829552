//! What all the states of one pass share. Nothing here says anything about an execution: it is the
//! machine, the supply of names, and hints.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use bitan_domains::{Integers, Width};
use rustc_hash::FxHashMap;

use crate::env::Cause;
use crate::memo::Memo;
use crate::state::{Footprint, TableReads, Thresholds, Upheaval};
use crate::store::{BlockId, CellType, Space};
use crate::value::Ledger;

#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub big_endian: bool,
    pub pointer_bits: u8,
    /// The alignment of heap blocks.
    pub max_align: u32,
}

impl Machine {
    pub fn address(self) -> Width {
        Width { bits: self.pointer_bits, signed: false }
    }

    pub fn offset(self) -> Width {
        Width { bits: self.pointer_bits, signed: true }
    }

    pub fn pointer_cell(self) -> CellType {
        CellType::Pointer { bits: self.pointer_bits }
    }

    /// No object is this close to either end of the address space.
    pub fn guard(self) -> i128 {
        if self.pointer_bits > 16 { 4096 } else { 16 }
    }

    /// In bytes. No 64-bit processor has more than 57 address bits.
    pub fn largest_object(self) -> i128 {
        (1 << (self.pointer_bits - 1).min(57)) - 1
    }
}

/// Which domains take part.
#[derive(Clone, Copy, Debug)]
pub struct Domains {
    pub integers: Integers,
    /// Terms remember how they were computed.
    pub symbolic: bool,
    pub float_predicate: bool,
    pub exponent: bool,
    pub octagon: bool,
    pub affine: bool,
    pub filter: bool,
}

impl Domains {
    pub const ALL: Domains = Domains {
        integers: Integers::ALL,
        symbolic: true,
        float_predicate: true,
        exponent: true,
        octagon: true,
        affine: true,
        filter: true,
    };
}

/// A place that holds one scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    Register {
        function: u32,
        index: u32,
    },
    Cell {
        block: BlockId,
        start: u64,
    },
    /// Some cell of a block, as read at an index that is not known. It only guides widening.
    Within(BlockId),
}

#[derive(Debug)]
pub struct Context {
    pub machine: Machine,
    pub domains: Domains,
    /// Whether tests and merges record relations at the moment.
    pub relational: Cell<bool>,
    /// The count of cells, facts and pivots that have been visited.
    pub work: Cell<u64>,
    pub ledger: Rc<Ledger>,
    /// The running statement, as the analysis numbers them.
    pub place: Cell<u64>,
    pub(crate) causes: RefCell<FxHashMap<Location, Cause>>,
    clock: Cell<u64>,
    /// Terms older than this count as anonymous; see [`crate::Footprint`].
    pub(crate) barrier: Cell<u64>,
    pub(crate) footprints: RefCell<Vec<Footprint>>,
    pub(crate) thresholds: RefCell<Thresholds>,
    /// Collected only in a concurrent program.
    pub upheavals: RefCell<Option<Vec<(BlockId, Upheaval)>>>,
    pub(crate) memo: Rc<Memo>,
    pub(crate) table_reads: RefCell<TableReads>,
    heap: RefCell<HeapNames>,
}

/// Takes the place of the ordinal in the name of a summary of locals.
const LOCALS: u32 = u32::MAX - 1;

#[derive(Debug, Default)]
struct HeapNames {
    ids: FxHashMap<(u32, u32), BlockId>,
    keys: Vec<(u32, u32)>,
    /// Of the sites whose blocks are not aligned as `malloc` aligns them.
    alignments: FxHashMap<u32, u32>,
}

impl Context {
    pub fn new(machine: Machine, domains: Domains) -> Context {
        Context {
            machine,
            domains,
            relational: Cell::new(false),
            work: Cell::new(0),
            ledger: Rc::default(),
            place: Cell::new(0),
            causes: RefCell::default(),
            clock: Cell::new(1),
            barrier: Cell::new(0),
            footprints: RefCell::default(),
            thresholds: RefCell::default(),
            upheavals: RefCell::default(),
            memo: Rc::default(),
            table_reads: RefCell::default(),
            heap: RefCell::default(),
        }
    }

    /// For a new pass on the same thread. It takes over only what changes no result.
    pub fn successor(&self) -> Context {
        Context { memo: self.memo.clone(), ..Context::new(self.machine, self.domains) }
    }

    /// Greater than the id of every term so far.
    pub fn now(&self) -> u64 {
        self.clock.get()
    }

    pub(crate) fn tick(&self) -> u64 {
        self.clock.replace(self.clock.get() + 1)
    }

    #[inline]
    pub fn charge(&self, work: u64) {
        self.work.set(self.work.get() + work);
    }

    /// The name of one of the single blocks of an allocation site.
    pub(crate) fn heap_block(&self, site: u32, ordinal: u32) -> BlockId {
        self.heap_name((site, ordinal), Space::Heap, self.site_alignment(site))
    }

    pub fn summary_block(&self, site: u32) -> BlockId {
        self.aligned_summary_block(site, self.site_alignment(site))
    }

    /// Comes before the first block of a site is named, and always says the same of it.
    pub fn align_site(&self, site: u32, align: u32) {
        self.heap.borrow_mut().alignments.insert(site, align);
    }

    fn site_alignment(&self, site: u32) -> u32 {
        self.heap.borrow().alignments.get(&site).copied().unwrap_or(self.machine.max_align)
    }

    pub fn aligned_summary_block(&self, site: u32, align: u32) -> BlockId {
        self.heap_name((site, u32::MAX), Space::Summary, align)
    }

    /// The summary of the locals that one declaration makes.
    pub fn summary_of_locals(&self, site: u32, align: u32) -> BlockId {
        self.heap_name((site, LOCALS), Space::Summary, align)
    }

    /// Whether the program has declared the objects of a block, so that each has the size of its type.
    pub fn is_declared(&self, block: BlockId) -> bool {
        match block.space() {
            Space::Heap | Space::Summary => self.heap_key(block).1 == LOCALS,
            _ => block.has_contents(),
        }
    }

    fn heap_name(&self, key: (u32, u32), space: Space, align: u32) -> BlockId {
        let HeapNames { ids, keys, .. } = &mut *self.heap.borrow_mut();
        *ids.entry(key).or_insert_with(|| {
            keys.push(key);
            BlockId::new(space, keys.len() as u32 - 1, align)
        })
    }

    /// The site and the ordinal of a heap or summary block.
    pub(crate) fn heap_key(&self, block: BlockId) -> (u32, u32) {
        self.heap.borrow().keys[block.index() as usize]
    }

    /// The allocation site of a heap or summary block.
    pub fn heap_site(&self, block: BlockId) -> u32 {
        self.heap_key(block).0
    }
}
