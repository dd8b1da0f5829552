//! A one-line text form of the tree that shows how it is grouped.

use crate::syntax::ast::*;
use crate::token::Symbol;

pub struct Outline<'a>(pub &'a TranslationUnit);

fn join<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

/// The parts that are not empty, with spaces between.
fn spaced<const N: usize>(parts: [&str; N]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

fn flag(is_set: bool, word: &str) -> &str {
    if is_set { word } else { "" }
}

fn lower(value: impl std::fmt::Debug) -> String {
    format!("{value:?}").to_lowercase()
}

fn optional<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map(show).unwrap_or_default()
}

fn qualifiers(set: Qualifiers) -> String {
    spaced([
        flag(set.is_const, "const"),
        flag(set.is_volatile, "volatile"),
        flag(set.is_restrict, "restrict"),
        flag(set.is_atomic, "atomic"),
    ])
}

impl Outline<'_> {
    pub fn item(&self, item: &Item) -> String {
        match item {
            Item::Declaration(declaration) => self.declaration(declaration),
            Item::StaticAssert(assertion) => self.assertion(assertion),
            Item::Asm(asm) => self.asm(asm),
            Item::Function(function) => spaced([
                &self.specifiers(&function.specifiers),
                &self.declarator(&function.declarator),
                &join(&function.parameter_declarations, " ", |each| self.declaration(each)),
                &self.body(&function.body),
            ]),
        }
    }

    pub fn body(&self, body: &FunctionBody) -> String {
        match body {
            FunctionBody::Parsed(block) => self.block(block),
            FunctionBody::Unsupported(cause) => format!("<{}>", cause.message),
        }
    }

    fn text(&self, symbol: Symbol) -> String {
        self.0.interner.text(symbol).to_owned()
    }

    fn name(&self, name: &Name) -> String {
        self.text(name.symbol)
    }

    fn declaration(&self, declaration: &Declaration) -> String {
        let declarators = join(&declaration.declarators, ", ", |each| {
            self.declarator(&each.declarator)
                + &optional(each.initializer.as_ref(), |value| format!(" = {}", self.initializer(value)))
        });
        spaced([&self.specifiers(&declaration.specifiers), &declarators]) + ";"
    }

    fn assertion(&self, assertion: &StaticAssert) -> String {
        let message = optional(assertion.message.as_ref(), TextLiteral::to_text);
        spaced(["assert", &self.expr(&assertion.condition), &message]) + ";"
    }

    fn asm(&self, asm: &Asm) -> String {
        let operands = |list| {
            join(list, ",", |each: &AsmOperand| format!("{}({})", each.constraint, self.expr(&each.value)))
        };
        let labels = join(&asm.labels, ",", |each| self.name(each));
        let sections = format!(
            ":{}:{}:{}:{labels}",
            operands(&asm.outputs),
            operands(&asm.inputs),
            asm.clobbers.join(",")
        );
        format!("asm({}{});", asm.template, flag(asm.is_extended, &sections))
    }

    pub fn attributes(&self, attributes: &[Attribute]) -> String {
        join(attributes, " ", |each| {
            let arguments = format!("({})", join(&each.arguments, ",", |argument| self.expr(argument)));
            format!("@{}{}", self.name(&each.name), flag(!each.arguments.is_empty(), &arguments))
        })
    }

    fn specifiers(&self, specifiers: &Specifiers) -> String {
        spaced([
            &self.attributes(&specifiers.attributes),
            &join(&specifiers.alignas, " ", |each| format!("alignas({})", self.type_or_expr(each))),
            &optional(specifiers.storage, lower),
            flag(specifiers.is_thread_local, "thread"),
            flag(specifiers.is_constexpr, "constexpr"),
            flag(specifiers.is_inline, "inline"),
            &qualifiers(specifiers.qualifiers),
            flag(specifiers.is_complex, "complex"),
            &self.base(&specifiers.base),
        ])
    }

    fn base(&self, base: &BaseType) -> String {
        match base {
            BaseType::Integer(kind, sign) => spaced([&optional(*sign, lower), &lower(kind)]),
            BaseType::BitInt(width, sign) => {
                spaced([&optional(*sign, lower), &format!("bitint({})", self.expr(width))])
            }
            BaseType::Float(kind) => lower(kind),
            BaseType::Typedef(name) => format!("'{}", self.name(name)),
            BaseType::Atomic(inner) => format!("atomic({})", self.type_name(inner)),
            BaseType::Typeof { operand, drops_qualifiers } => {
                format!("typeof{}({})", flag(*drops_qualifiers, "_unqual"), self.type_or_expr(operand))
            }
            BaseType::Record(record) => spaced([
                if record.is_union { "union" } else { "struct" },
                &self.attributes(&record.attributes),
                &optional(record.pack, |bytes| format!("pack({bytes})")),
                &optional(record.tag, |tag| self.name(&tag)),
                &optional(record.members.as_ref(), |all| {
                    format!("{{{}}}", join(all, " ", |each| self.member(each)))
                }),
            ]),
            BaseType::Enum(definition) => spaced([
                "enum",
                &self.attributes(&definition.attributes),
                &optional(definition.tag, |tag| self.name(&tag)),
                &optional(definition.underlying.as_ref(), |fixed| format!(": {}", self.type_name(fixed))),
                &optional(definition.enumerators.as_ref(), |all| {
                    let show = |each: &Enumerator| {
                        self.name(&each.name)
                            + &optional(each.value.as_ref(), |value| format!("={}", self.expr(value)))
                    };
                    format!("{{{}}}", join(all, ", ", show))
                }),
            ]),
            other => lower(other),
        }
    }

    fn member(&self, member: &Member) -> String {
        match member {
            Member::StaticAssert(assertion) => self.assertion(assertion),
            Member::Fields { specifiers, fields, .. } => {
                let show = |field: &Field| {
                    self.declarator(&field.declarator)
                        + &optional(field.width.as_ref(), |bits| format!(":{}", self.expr(bits)))
                };
                spaced([&self.specifiers(specifiers), &join(fields, ", ", show)]) + ";"
            }
        }
    }

    /// The name and then its derivations, as they are read aloud.
    fn declarator(&self, declarator: &Declarator) -> String {
        let derivations = join(&declarator.derivations, "", |derivation| match derivation {
            Derivation::Pointer { qualifiers: set, attributes } => {
                format!("*{}{}", qualifiers(*set), self.attributes(attributes))
            }
            Derivation::Array { size, qualifiers: set, is_static } => {
                let size = match size {
                    ArraySize::Unknown => String::new(),
                    ArraySize::Star => "*".into(),
                    ArraySize::Given(size) => self.expr(size),
                };
                format!("[{}]", spaced([flag(*is_static, "static"), &qualifiers(*set), &size]))
            }
            Derivation::Function(Parameters::Names(names)) => {
                format!("(?{})", join(names, ",", |each| self.name(each)))
            }
            Derivation::Function(Parameters::Prototype { parameters, is_variadic }) => {
                let show = |each: &Parameter| {
                    spaced([&self.specifiers(&each.specifiers), &self.declarator(&each.declarator)])
                };
                format!("({}{})", join(parameters, ", ", show), flag(*is_variadic, "..."))
            }
        });
        spaced([
            &(optional(declarator.name, |name| self.name(&name)) + &derivations),
            &optional(declarator.asm_label, |label| format!("asm({})", self.name(&label))),
            &self.attributes(&declarator.attributes),
        ])
    }

    fn type_name(&self, name: &TypeName) -> String {
        format!("<{}>", spaced([&self.specifiers(&name.specifiers), &self.declarator(&name.declarator)]))
    }

    fn type_or_expr(&self, operand: &TypeOrExpr) -> String {
        match operand {
            TypeOrExpr::Type(name) => self.type_name(name),
            TypeOrExpr::Expr(expr) => self.expr(expr),
        }
    }

    fn initializer(&self, initializer: &Initializer) -> String {
        match initializer {
            Initializer::Expr(expr) => self.expr(expr),
            Initializer::List(list) => self.list(list),
        }
    }

    fn list(&self, list: &InitializerList) -> String {
        let show = |item: &InitializerItem| {
            spaced([&self.designators(&item.designators), &self.initializer(&item.value)])
        };
        format!("{{{}}}", join(&list.items, ", ", show))
    }

    fn designators(&self, designators: &[Designator]) -> String {
        join(designators, "", |designator| match designator {
            Designator::Member(name) => format!(".{}", self.name(name)),
            Designator::Index(index) => format!("[{}]", self.expr(index)),
            Designator::Range(first, last) => format!("[{}...{}]", self.expr(first), self.expr(last)),
        })
    }

    fn block(&self, block: &Block) -> String {
        let labels = join(&block.local_labels, " ", |each| format!("local {};", self.name(each)));
        format!("{{{}}}", spaced([&labels, &join(&block.statements, " ", |each| self.stmt(each))]))
    }

    fn stmt(&self, stmt: &Stmt) -> String {
        match &stmt.kind {
            StmtKind::Empty => ";".into(),
            StmtKind::Expr(expr) => self.expr(expr) + ";",
            StmtKind::Declaration(declaration) => self.declaration(declaration),
            StmtKind::StaticAssert(assertion) => self.assertion(assertion),
            StmtKind::Block(block) => self.block(block),
            StmtKind::Labeled(labels, inner) => {
                let labels = join(labels, ",", |label| match &label.kind {
                    LabelKind::Named(name) => self.name(name),
                    LabelKind::Case(value) => format!("case {}", self.expr(value)),
                    LabelKind::CaseRange(first, last) => {
                        format!("case {}...{}", self.expr(first), self.expr(last))
                    }
                    LabelKind::Default => "default".into(),
                });
                format!("{labels}: {}", self.stmt(inner))
            }
            StmtKind::If { condition, then, otherwise } => {
                let otherwise = optional(otherwise.as_ref(), |branch| format!(" else {}", self.stmt(branch)));
                format!("if {} {}{otherwise} fi", self.expr(condition), self.stmt(then))
            }
            StmtKind::Switch { value, body } => format!("switch {} {}", self.expr(value), self.stmt(body)),
            StmtKind::While { condition, body } => {
                format!("while {} {}", self.expr(condition), self.stmt(body))
            }
            StmtKind::DoWhile { body, condition } => {
                format!("do {} while {};", self.stmt(body), self.expr(condition))
            }
            StmtKind::For { start, condition, step, body } => {
                let [condition, step] =
                    [condition, step].map(|part| optional(part.as_ref(), |expr| self.expr(expr)));
                format!(
                    "for({}|{condition}|{step}) {}",
                    optional(start.as_ref(), |start| self.stmt(start)),
                    self.stmt(body)
                )
            }
            StmtKind::Goto(label) => format!("goto {};", self.name(label)),
            StmtKind::ComputedGoto(target) => format!("goto *{};", self.expr(target)),
            StmtKind::Continue => "continue;".into(),
            StmtKind::Break => "break;".into(),
            StmtKind::Return(value) => {
                spaced(["return", &optional(value.as_ref(), |value| self.expr(value))]) + ";"
            }
            StmtKind::Asm(asm) => self.asm(asm),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        let show = |expr: &Expr| self.expr(expr);
        match &expr.kind {
            ExprKind::Name(name) => self.text(*name),
            ExprKind::Integer(literal) => literal.value().to_string(),
            ExprKind::Float(literal) => self.text(literal.text),
            ExprKind::Character(text) => format!("'{}'", text.to_text()),
            ExprKind::String(text) => format!("`{}`", text.to_text()),
            ExprKind::Bool(value) => format!("#{value}"),
            ExprKind::Nullptr => "#null".into(),
            ExprKind::Unary(op, operand) => format!("({} {})", lower(op), show(operand)),
            ExprKind::Binary(op, left, right) => format!("({} {} {})", show(left), lower(op), show(right)),
            ExprKind::Assign(op, left, right) => {
                format!("({} {}= {})", show(left), optional(*op, lower), show(right))
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                format!("({} ?{}: {})", show(condition), optional(then.as_deref(), show), show(otherwise))
            }
            ExprKind::Comma(parts) => format!("({})", join(parts, ", ", show)),
            ExprKind::Index(array, index) => format!("{}[{}]", show(array), show(index)),
            ExprKind::Member { object, member, is_arrow } => {
                format!("{}{}{}", show(object), if *is_arrow { "->" } else { "." }, self.name(member))
            }
            ExprKind::Call(callee, arguments) => format!("{}({})", show(callee), join(arguments, "; ", show)),
            ExprKind::Cast(name, operand) => format!("({} {})", self.type_name(name), show(operand)),
            ExprKind::CompoundLiteral(name, list) => self.type_name(name) + &self.list(list),
            ExprKind::Sizeof(operand) => format!("(sizeof {})", self.type_or_expr(operand)),
            ExprKind::Alignof { operand, is_gnu } => {
                format!("({}alignof {})", flag(*is_gnu, "gnu_"), self.type_or_expr(operand))
            }
            ExprKind::Generic(control, associations) => {
                let association = |each: &Association| {
                    optional(each.type_name.as_ref(), |name| self.type_name(name)) + ":" + &show(&each.value)
                };
                format!("(generic {} {})", self.type_or_expr(control), join(associations, " ", association))
            }
            ExprKind::Statement(block) => format!("({})", self.block(block)),
            ExprKind::LabelAddress(label) => format!("&&{}", self.name(label)),
            ExprKind::VaArg(list, name) => format!("(va_arg {} {})", show(list), self.type_name(name)),
            ExprKind::Offsetof(name, path) => {
                format!("(offsetof {} {})", self.type_name(name), self.designators(path))
            }
            ExprKind::TypesCompatible(left, right) => {
                format!("(compatible {} {})", self.type_name(left), self.type_name(right))
            }
        }
    }
}
