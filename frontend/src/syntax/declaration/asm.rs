//! Inline assembly.

use crate::syntax::ast::{Asm, AsmOperand};
use crate::syntax::kind::Kind;
use crate::syntax::reader::{Read, Reader};

impl Reader {
    pub fn asm(&mut self) -> Read<Asm> {
        let start = self.position;
        self.position = self.after_asm_qualifiers();
        if self.kind() != Kind::OpenParen {
            let message = "assembly that is not written as `asm(\"...\")` is not supported";
            return Err(self.unsupported(self.span_from(start), message));
        }
        let asm = self.parenthesized(|this| {
            Ok(Asm {
                template: this.string()?.to_text(),
                is_extended: this.kind() == Kind::Colon,
                outputs: this.asm_section(Self::asm_operand)?,
                inputs: this.asm_section(Self::asm_operand)?,
                clobbers: this.asm_section(|this| Ok(this.string()?.to_text()))?,
                labels: this.asm_section(Self::name)?,
                ..Asm::default()
            })
        })?;
        self.expect(Kind::Semicolon)?;
        Ok(Asm { span: self.span_from(start), ..asm })
    }

    fn asm_section<T>(&mut self, read: impl FnMut(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        if !self.eat(Kind::Colon) || matches!(self.kind(), Kind::Colon | Kind::CloseParen) {
            return Ok(Vec::new());
        }
        self.separated(read)
    }

    fn asm_operand(&mut self) -> Read<AsmOperand> {
        let mut name = None;
        if self.eat(Kind::OpenBracket) {
            name = Some(self.name()?);
            self.expect(Kind::CloseBracket)?;
        }
        Ok(AsmOperand { name, constraint: self.string()?.to_text(), value: self.parenthesized_expression()? })
    }
}
