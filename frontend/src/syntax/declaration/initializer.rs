//! Initialisers and designators.

use crate::syntax::ast::{Designator, Initializer, InitializerItem, InitializerList};
use crate::syntax::kind::Kind;
use crate::syntax::reader::{Read, Reader};

impl Reader {
    pub(super) fn initializer(&mut self) -> Read<Initializer> {
        match self.kind() {
            Kind::OpenBrace => self.initializer_list().map(Initializer::List),
            _ => self.assignment_expression().map(Initializer::Expr),
        }
    }

    pub fn initializer_list(&mut self) -> Read<InitializerList> {
        let start = self.position;
        self.expect(Kind::OpenBrace)?;
        let mut items = Vec::new();
        let mut is_closed = self.eat(Kind::CloseBrace);
        while !is_closed {
            items.push(InitializerItem { designators: self.designation()?, value: self.initializer()? });
            is_closed = self.ends_list()?;
        }
        Ok(InitializerList { items, span: self.span_from(start) })
    }

    /// Reads what follows an item of a list in braces, and says whether that closed the list.
    pub(super) fn ends_list(&mut self) -> Read<bool> {
        let has_comma = self.eat(Kind::Comma);
        let is_closed = self.eat(Kind::CloseBrace);
        if has_comma || is_closed { Ok(is_closed) } else { Err(self.expected("`,` or `}`")) }
    }

    /// Any run of `.member`, `[index]` and `[first ... last]`.
    pub fn designators(&mut self) -> Read<Vec<Designator>> {
        let mut designators = Vec::new();
        loop {
            if self.eat(Kind::Dot) {
                designators.push(Designator::Member(self.name()?));
            } else if self.eat(Kind::OpenBracket) {
                let first = self.assignment_expression()?;
                designators.push(match self.eat(Kind::Ellipsis) {
                    true => Designator::Range(first, self.constant_expression()?),
                    false => Designator::Index(first),
                });
                self.expect(Kind::CloseBracket)?;
            } else {
                return Ok(designators);
            }
        }
    }

    /// Old GNU code writes `member: value` and `[index] value`.
    fn designation(&mut self) -> Read<Vec<Designator>> {
        if self.can_be_name(self.position) && self.next_kind() == Kind::Colon {
            let member = self.advance();
            self.position += 1;
            return Ok(vec![Designator::Member(member)]);
        }
        let designators = self.designators()?;
        match designators.as_slice() {
            [] => {}
            [Designator::Index(_) | Designator::Range(..)] if self.kind() != Kind::Equals => {}
            _ => self.expect(Kind::Equals)?,
        }
        Ok(designators)
    }
}
