//! From what a pass has seen to a verdict for each site. Each pass is sound by itself, so a site is as good
//! as its best pass.

use bitan_domains::{Int, Num};
use bitan_memory::Sites;

use super::{Catalog, Operation, Use};
use crate::analysis::{InputValue, Site};

/// What happens to a value at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fate {
    /// The wrap with this number leaves it as it is.
    Fits(u32),
    Wraps(u32),
    Restored,
    ReadAsBits,
    Misused(Use),
}

/// The least and the greatest of some true values; `None` when they have no known bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds(pub Option<(Num, Num)>);

impl Bounds {
    pub fn of(values: Option<&Int>) -> Bounds {
        Bounds(values.filter(|values| !values.is_empty()).map(|values| (values.min(), values.max())))
    }

    pub fn join(&self, other: &Bounds) -> Bounds {
        let both = self.0.clone().zip(other.0.clone());
        Bounds(both.map(|((a_low, a_high), (b_low, b_high))| (a_low.min(b_low), a_high.max(b_high))))
    }
}

/// One kind of event at one place, over any number of executions.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub fate: Fate,
    pub at: Site,
    /// The wraps that are restored or misused.
    pub sites: Sites,
    pub truth: Bounds,
}

impl Sighting {
    pub fn absorb(&mut self, other: &Sighting) {
        self.sites = self.sites.union(&other.sites);
        self.truth = self.truth.join(&other.truth);
    }
}

/// Where the wrapped values of a site are first misused, or else first restored.
#[derive(Clone, Debug)]
pub struct End {
    pub fate: Fate,
    pub at: Site,
    pub truth: Bounds,
}

#[derive(Clone, Debug)]
pub struct WrapFinding {
    pub operation: Operation,
    /// `None` when it is never reached.
    pub truth: Option<Bounds>,
    pub may_wrap: bool,
    /// With no `end`, memory has lost track of the value.
    pub escapes: bool,
    pub end: Option<End>,
    /// Those of a run in which it wraps.
    pub inputs: Option<Vec<InputValue>>,
}

impl WrapFinding {
    fn meet_end(&mut self, sighting: &Sighting) {
        let is_misuse = matches!(sighting.fate, Fate::Misused(_));
        match &mut self.end {
            Some(end) if (end.fate, end.at) == (sighting.fate, sighting.at) => {
                end.truth = end.truth.join(&sighting.truth);
            }
            Some(_) if self.escapes || !is_misuse => {}
            end => *end = Some(End { fate: sighting.fate, at: sighting.at, truth: sighting.truth.clone() }),
        }
        self.escapes |= is_misuse;
    }

    fn rank(&self) -> u8 {
        u8::from(self.may_wrap) + u8::from(self.escapes)
    }
}

/// One finding for each site of the catalog.
#[derive(Debug, Default)]
pub struct WrapFindings(pub Vec<WrapFinding>);

impl WrapFindings {
    pub fn new(catalog: &Catalog) -> WrapFindings {
        let unseen = |&operation| WrapFinding {
            operation,
            truth: None,
            may_wrap: false,
            escapes: false,
            end: None,
            inputs: None,
        };
        WrapFindings(catalog.operations.iter().map(unseen).collect())
    }

    /// Sightings come in the order of the program.
    pub fn add(&mut self, sighting: &Sighting) {
        if let Fate::Fits(site) | Fate::Wraps(site) = sighting.fate {
            let WrapFinding { truth, may_wrap, .. } = &mut self.0[site as usize];
            *truth = Some(truth.as_ref().unwrap_or(&sighting.truth).join(&sighting.truth));
            *may_wrap |= sighting.fate == Fate::Wraps(site);
        }
        sighting.sites.as_slice().iter().for_each(|&site| self.0[site as usize].meet_end(sighting));
    }

    /// Comes after every sighting. A site that only an unstable iteration saw wrap has lost nothing.
    pub fn lose(&mut self, sites: &[u32]) {
        for &site in sites {
            let finding = &mut self.0[site as usize];
            if finding.may_wrap && !finding.escapes {
                (finding.escapes, finding.end) = (true, None);
            }
        }
    }

    pub fn has_escape(&self) -> bool {
        self.0.iter().any(|finding| finding.escapes)
    }

    /// Takes from an earlier pass the sites on which it did better.
    pub fn keep_best_of(&mut self, earlier: WrapFindings) {
        for (finding, earlier) in self.0.iter_mut().zip(earlier.0) {
            if earlier.rank() < finding.rank() {
                *finding = earlier;
            }
        }
    }
}
