//! Turns `lang-c`'s tree into ours, putting back what each placeholder stands for.

use lang_c::ast as c;
use lang_c::span::Node;

use super::fragment::{Fragment, Piece};
use super::operand::measure;
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Block, Expr, ExprKind, Name, Stmt, StmtKind, TypeOrExpr, UnaryOp};
use crate::syntax::kind::Kind;

impl Fragment {
    pub(super) fn block_item(&mut self, item: Node<c::BlockItem>) -> Stmt {
        match item.node {
            c::BlockItem::Statement(statement) => self.statement(statement),
            _ => unreachable!("declarations are placeholders"),
        }
    }

    fn statement(&mut self, statement: Node<c::Statement>) -> Stmt {
        let span = self.span(statement.span);
        let first = self.index_at(statement.span.start);
        let kind = match statement.node {
            c::Statement::Expression(Some(expression)) => StmtKind::Expr(self.expression(*expression)),
            c::Statement::Expression(None) => {
                self.lifted(first).map_or(StmtKind::Empty, |lifted| lifted.kind)
            }
            c::Statement::Compound(items) => {
                let Piece::Block(local_labels) = self.take(first).0 else {
                    unreachable!("a block has its brace")
                };
                let statements = items.into_iter().map(|item| self.block_item(item)).collect();
                StmtKind::Block(Block { local_labels, statements, span })
            }
            c::Statement::Labeled(labeled) => {
                let Piece::Labels(labels) = self.take(first).0 else {
                    unreachable!("labels are placeholders")
                };
                StmtKind::Labeled(labels, self.inner(*labeled.node.statement))
            }
            c::Statement::If(Node { node, .. }) => StmtKind::If {
                condition: self.expression(*node.condition),
                then: self.inner(*node.then_statement),
                otherwise: node.else_statement.map(|otherwise| self.inner(*otherwise)),
            },
            c::Statement::Switch(Node { node, .. }) => StmtKind::Switch {
                value: self.expression(*node.expression),
                body: self.inner(*node.statement),
            },
            c::Statement::While(Node { node, .. }) => StmtKind::While {
                condition: self.expression(*node.expression),
                body: self.inner(*node.statement),
            },
            c::Statement::DoWhile(Node { node, .. }) => StmtKind::DoWhile {
                body: self.inner(*node.statement),
                condition: self.expression(*node.expression),
            },
            c::Statement::For(Node { node, .. }) => self.for_loop(node, first),
            c::Statement::Goto(label) => StmtKind::Goto(self.name(&label)),
            c::Statement::Continue => StmtKind::Continue,
            c::Statement::Break => StmtKind::Break,
            c::Statement::Return(value) => {
                match (self.take(first).0, value.map(|value| self.expression(*value))) {
                    (Piece::Lexeme(Kind::Goto), Some(target)) => StmtKind::ComputedGoto(target),
                    (_, value) => StmtKind::Return(value),
                }
            }
            c::Statement::Asm(_) => unreachable!("assembly is a placeholder"),
        };
        Stmt { kind, span }
    }

    fn inner(&mut self, statement: Node<c::Statement>) -> Box<Stmt> {
        Box::new(self.statement(statement))
    }

    /// What the `;` with this index stands for, unless it is a real one.
    fn lifted(&mut self, index: usize) -> Option<Stmt> {
        match self.take(index) {
            (Piece::Statement(kind), span) => Some(Stmt { kind: *kind, span }),
            _ => None,
        }
    }

    fn for_loop(&mut self, written: c::ForStatement, keyword: usize) -> StmtKind {
        let start = match written.initializer.node {
            c::ForInitializer::Expression(expression) => {
                let expression = self.expression(*expression);
                Some(Stmt { span: expression.span, kind: StmtKind::Expr(expression) })
            }
            // The third piece of `for ( ;`.
            _ => self.lifted(keyword + 2),
        };
        StmtKind::For {
            start: start.map(Box::new),
            condition: written.condition.map(|condition| self.operand(*condition)),
            step: written.step.map(|step| self.operand(*step)),
            body: self.inner(*written.statement),
        }
    }

    fn name(&mut self, identifier: &Node<c::Identifier>) -> Name {
        let Piece::Name(name) = self.take_at(identifier.span.start) else {
            unreachable!("names are placeholders")
        };
        name
    }

    fn operand(&mut self, expression: Node<c::Expression>) -> Box<Expr> {
        Box::new(self.expression(expression))
    }

    /// Walks down the left of `a + b + c...` in a loop, since such chains can be very long.
    pub(super) fn expression(&mut self, mut expression: Node<c::Expression>) -> Expr {
        let mut pending: smallvec::SmallVec<[_; 4]> = smallvec::SmallVec::new();
        let mut result = loop {
            let span = self.span(expression.span);
            match expression.node {
                c::Expression::BinaryOperator(binary) => {
                    pending.push((binary.node.operator.node, binary.node.rhs, span));
                    expression = *binary.node.lhs;
                }
                other => break self.non_binary(other, span),
            }
        };
        while let Some((operator, right, span)) = pending.pop() {
            result = Expr { kind: binary(operator, Box::new(result), self.operand(*right)), span };
        }
        result
    }

    fn non_binary(&mut self, expression: c::Expression, span: Span) -> Expr {
        let kind = match expression {
            c::Expression::Identifier(placeholder) => match self.take_at(placeholder.span.start) {
                Piece::Operand(operand) => operand,
                _ => unreachable!("operands are placeholders"),
            },
            c::Expression::Member(member) => ExprKind::Member {
                member: self.name(&member.node.identifier),
                is_arrow: member.node.operator.node == c::MemberOperator::Indirect,
                object: self.operand(*member.node.expression),
            },
            c::Expression::Call(call) => {
                ExprKind::Call(self.operand(*call.node.callee), self.expressions(call.node.arguments))
            }
            c::Expression::SizeOfVal(size) => {
                let Piece::Lexeme(keyword) = self.take_at(size.span.start) else {
                    unreachable!("`sizeof` is a lexeme")
                };
                measure(keyword, TypeOrExpr::Expr(self.operand(*size.node.0)))
            }
            c::Expression::UnaryOperator(unary) => {
                ExprKind::Unary(self.unary_operator(&unary.node.operator), self.operand(*unary.node.operand))
            }
            c::Expression::Cast(cast) => {
                let Piece::Type(type_name) = self.take_at(cast.span.start) else {
                    unreachable!("types are placeholders")
                };
                ExprKind::Cast(type_name, self.operand(*cast.node.expression))
            }
            c::Expression::Conditional(choice) => {
                let c::ConditionalExpression { condition, then_expression, else_expression } = choice.node;
                let is_omitted = self.is_filler_at(then_expression.span.start);
                ExprKind::Conditional {
                    condition: self.operand(*condition),
                    then: (!is_omitted).then(|| self.operand(*then_expression)),
                    otherwise: self.operand(*else_expression),
                }
            }
            c::Expression::Comma(parts) => ExprKind::Comma(self.expressions(*parts)),
            _ => unreachable!("every other expression is a placeholder"),
        };
        Expr { kind, span }
    }

    fn expressions(&mut self, expressions: Vec<Node<c::Expression>>) -> Vec<Expr> {
        expressions.into_iter().map(|each| self.expression(each)).collect()
    }

    fn unary_operator(&mut self, operator: &Node<c::UnaryOperator>) -> UnaryOp {
        match (&operator.node, self.kind_at(operator.span.start)) {
            (_, Some(Kind::Real)) => UnaryOp::Real,
            (_, Some(Kind::Imaginary)) => UnaryOp::Imaginary,
            // `lang-c` reads the invalid `++(T)x` as `+ +(T)x`. As an increment, it fails to type.
            (c::UnaryOperator::PreIncrement, _) | (c::UnaryOperator::Plus, Some(Kind::Step)) => {
                UnaryOp::PreIncrement
            }
            (c::UnaryOperator::PreDecrement, _) | (c::UnaryOperator::Minus, Some(Kind::Step)) => {
                UnaryOp::PreDecrement
            }
            (c::UnaryOperator::PostIncrement, _) => UnaryOp::PostIncrement,
            (c::UnaryOperator::PostDecrement, _) => UnaryOp::PostDecrement,
            (c::UnaryOperator::Address, _) => UnaryOp::Address,
            (c::UnaryOperator::Indirection, _) => UnaryOp::Dereference,
            (c::UnaryOperator::Plus, _) => UnaryOp::Plus,
            (c::UnaryOperator::Minus, _) => UnaryOp::Minus,
            (c::UnaryOperator::Complement, _) => UnaryOp::Complement,
            (c::UnaryOperator::Negate, _) => UnaryOp::Not,
        }
    }
}

fn binary(operator: c::BinaryOperator, left: Box<Expr>, right: Box<Expr>) -> ExprKind {
    use c::BinaryOperator as C;
    let (operator, assigns) = match operator {
        C::Index => return ExprKind::Index(left, right),
        C::Assign => return ExprKind::Assign(None, left, right),
        C::Multiply => (BinaryOp::Multiply, false),
        C::Divide => (BinaryOp::Divide, false),
        C::Modulo => (BinaryOp::Remainder, false),
        C::Plus => (BinaryOp::Add, false),
        C::Minus => (BinaryOp::Subtract, false),
        C::ShiftLeft => (BinaryOp::ShiftLeft, false),
        C::ShiftRight => (BinaryOp::ShiftRight, false),
        C::Less => (BinaryOp::Less, false),
        C::Greater => (BinaryOp::Greater, false),
        C::LessOrEqual => (BinaryOp::LessOrEqual, false),
        C::GreaterOrEqual => (BinaryOp::GreaterOrEqual, false),
        C::Equals => (BinaryOp::Equal, false),
        C::NotEquals => (BinaryOp::NotEqual, false),
        C::BitwiseAnd => (BinaryOp::BitAnd, false),
        C::BitwiseXor => (BinaryOp::BitXor, false),
        C::BitwiseOr => (BinaryOp::BitOr, false),
        C::LogicalAnd => (BinaryOp::LogicalAnd, false),
        C::LogicalOr => (BinaryOp::LogicalOr, false),
        C::AssignMultiply => (BinaryOp::Multiply, true),
        C::AssignDivide => (BinaryOp::Divide, true),
        C::AssignModulo => (BinaryOp::Remainder, true),
        C::AssignPlus => (BinaryOp::Add, true),
        C::AssignMinus => (BinaryOp::Subtract, true),
        C::AssignShiftLeft => (BinaryOp::ShiftLeft, true),
        C::AssignShiftRight => (BinaryOp::ShiftRight, true),
        C::AssignBitwiseAnd => (BinaryOp::BitAnd, true),
        C::AssignBitwiseXor => (BinaryOp::BitXor, true),
        C::AssignBitwiseOr => (BinaryOp::BitOr, true),
    };
    if assigns {
        ExprKind::Assign(Some(operator), left, right)
    } else {
        ExprKind::Binary(operator, left, right)
    }
}
