//! Function definitions.

use rustc_hash::FxHashMap;

use super::declarator::Prototype;
use super::entity::Definition;
use super::statement::{Jumps, Label};
use super::tree::{self, EntityId, Expr, LabelId, Stmt, StmtKind, Variable};
use super::{Checked, Checker, Problem, error};
use crate::lower;
use crate::source::Span;
use crate::syntax::ast::{self, Derivation, FunctionBody, Name, Parameters, Storage};
use crate::token::Symbol;
use crate::types::{FunctionType, Type, VariableId};

/// The function being checked. Outside one, it holds the parameters of prototypes.
#[derive(Default)]
pub struct FunctionState {
    pub name: String,
    pub ty: Option<FunctionType>,
    pub variables: Vec<Variable>,
    pub labels: Vec<Label>,
    pub named_labels: FxHashMap<Symbol, LabelId>,
    pub jumps: Jumps,
    /// The variable that holds the target of a computed `goto`, and the label where it is looked at.
    pub dispatch: Option<(Expr, LabelId)>,
}

impl Checker<'_> {
    pub(super) fn function_definition(&mut self, definition: &ast::FunctionDefinition) -> Checked<()> {
        let name = definition.declarator.name.expect("the parser requires a name");
        let base = self.specifiers(&definition.specifiers)?;
        let declared = self.declarator(&base, &definition.declarator)?;
        let is_static = definition.specifiers.storage == Some(Storage::Static);
        let id = self.declare_linked(name, declared.ty, is_static, declared.attributes)?;
        self.begin_definition(id, name)?;
        self.entity_mut(id).note_inline(&definition.specifiers, true);
        self.function.name = self.text(name.symbol).into();
        let (ty, function) = self.scoped(definition.span, |this| {
            this.function_tree(id, declared.ty, declared.prototype, definition)
        })?;
        let body = lower::function(&function, &mut self.types, self.names);
        self.entity_mut(id).definition = Definition::Code(Box::new((self.types.signature(&ty), body)));
        Ok(())
    }

    fn function_tree(
        &mut self,
        id: EntityId,
        ty: Type,
        prototype: Prototype,
        definition: &ast::FunctionDefinition,
    ) -> Checked<(FunctionType, tree::Function)> {
        let span = definition.span;
        let Prototype { mut variables, declared, mut lengths, .. } = prototype;
        self.scopes.redeclare(declared);
        let mut ty = self.types.as_function(ty).expect("the parser requires a function").clone();
        if let Some(Derivation::Function(Parameters::Names(names))) =
            definition.declarator.derivations.first()
        {
            (variables, lengths) = self
                .with_lengths(|this| this.old_style_parameters(names, &definition.parameter_declarations))?;
            ty = self.old_style_type(id, ty.result, &variables, definition.declarator.span)?;
        }
        if !self.types.is_void(ty.result) && !self.types.is_complete(ty.result) {
            return self.mismatch(
                definition.declarator.span,
                &[ty.result],
                "a result must have a size, unlike",
            );
        }
        let mut body = Vec::new();
        let parameters = variables
            .iter()
            .zip(&ty.parameters)
            .map(|(&variable, &passed)| self.receive(variable, passed, span, &mut body));
        let parameters = parameters.collect::<Checked<Vec<_>>>()?;
        body.extend(lengths.into_iter().map(Stmt::from));
        self.function.ty = Some(ty.clone());
        let variable_count = self.function.variables.len();
        match self.function_body(&definition.body) {
            Ok(statements) => body.extend(statements),
            Err(problem) => {
                self.function.variables.truncate(variable_count);
                body.push(self.excuse(problem, self.entity(id).is_system));
            }
        }
        let end = Span { start: span.end.saturating_sub(1).max(span.start), ..span };
        let is_main = self.function.name == "main" && self.types.is_integer(ty.result);
        body.push(Stmt {
            kind: StmtKind::Return(is_main.then(|| Box::new(Expr::int(0, ty.result, end)))),
            span: end,
        });
        self.sequence(&mut body);
        let state = std::mem::take(&mut self.function);
        Ok((
            ty,
            tree::Function {
                span,
                variables: state.variables,
                parameters,
                label_count: state.labels.len(),
                body,
            },
        ))
    }

    /// What stands for code that could not be checked. A system header's errors count only if reached.
    pub(super) fn excuse(&mut self, problem: Problem, is_system: bool) -> Stmt {
        let is_fatal = matches!(problem, Problem::Invalid(_)) && !is_system;
        let diagnostic = problem.into_diagnostic();
        let stmt = Stmt {
            kind: StmtKind::Unsupported(diagnostic.message.as_str().into()),
            span: diagnostic.span.unwrap_or_default(),
        };
        if is_fatal {
            self.has_failed = true;
            self.diagnostics.push(diagnostic);
        }
        stmt
    }

    fn function_body(&mut self, body: &FunctionBody) -> Checked<Vec<Stmt>> {
        let mut code = Vec::new();
        match body {
            FunctionBody::Unsupported(diagnostic) => code.push(self.excuse(diagnostic.clone().into(), true)),
            FunctionBody::Parsed(block) => {
                self.block_items(block, &block.statements, &mut code)?;
                self.finish_labels(&mut code)?;
            }
        }
        Ok(code)
    }

    fn old_style_parameters(
        &mut self,
        names: &[Name],
        declarations: &[ast::Declaration],
    ) -> Checked<Vec<VariableId>> {
        let mut declared = FxHashMap::default();
        for declaration in declarations {
            let base = self.specifiers(&declaration.specifiers)?;
            for ast::InitDeclarator { declarator, .. } in &declaration.declarators {
                let name = declarator.name.expect("the parser requires a name");
                if names.iter().all(|listed| listed.symbol != name.symbol) {
                    return error(
                        name.span,
                        format!("`{}` is not among the parameters", self.text(name.symbol)),
                    );
                }
                let ty = self.parameter_type(&base, declarator)?;
                declared.insert(name.symbol, self.declare_variable(name, ty)?);
            }
        }
        let variable = |name: &Name| {
            declared
                .get(&name.symbol)
                .map_or_else(|| self.declare_variable(*name, self.types.int), |&id| Ok(id))
        };
        names.iter().map(variable).collect()
    }

    /// The types that callers pass: an earlier prototype's, or else the promoted ones.
    fn old_style_type(
        &mut self,
        id: EntityId,
        result: Type,
        variables: &[VariableId],
        span: Span,
    ) -> Checked<FunctionType> {
        match self.types.as_function(self.entity(id).ty).filter(|earlier| earlier.has_prototype) {
            Some(earlier) if earlier.parameters.len() == variables.len() => Ok(earlier.clone()),
            Some(earlier) => {
                let (declared, defined) = (earlier.parameters.len(), variables.len());
                error(
                    span,
                    format!("this definition has {defined} parameters, but its prototype has {declared}"),
                )
            }
            None => {
                let parameters =
                    variables.iter().map(|id| self.types.argument_promoted(self.function.variables[id.0].ty));
                Ok(FunctionType {
                    result,
                    parameters: parameters.collect(),
                    is_variadic: false,
                    has_prototype: true,
                })
            }
        }
    }

    /// The variable that receives an argument. Where that is not the parameter itself, `code` moves it there.
    fn receive(
        &mut self,
        variable: VariableId,
        declared: Type,
        span: Span,
        code: &mut Vec<Stmt>,
    ) -> Checked<VariableId> {
        let Variable { name, ty, .. } = &mut self.function.variables[variable.0];
        let (ty, passed) = (*ty, self.types.passed_as(declared));
        let span = name.as_mut().map_or(span, |name| {
            name.scope = Some(span);
            name.span
        });
        if !self.types.is_complete(ty) {
            return self.mismatch(span, &[ty], "a parameter must have a size, unlike");
        }
        if self.types.value_type(passed) == self.types.value_type(ty) {
            return Ok(variable);
        }
        let incoming = self.add_variable(None, passed);
        let value = self.cast(Expr::variable(incoming, passed, span).load(), ty, span)?;
        let initializer = Some(Box::new(Expr::assign(Expr::variable(variable, ty, span), value, span)));
        code.push(Stmt { kind: StmtKind::Declare { variable, size: None, initializer }, span });
        Ok(incoming)
    }
}
