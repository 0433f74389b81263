//! `SYMTAB` and `FUNCTAB`. `SYMTAB` is a plain array that is brought up to date before each use, and each element
//! written to it is copied back, so that programs without it pay nothing.

use super::Machine;
use crate::applets::awk::bytecode::{FUNCTAB, Operand, SYMTAB, Special};
use crate::applets::awk::data::{Key, Value};
use crate::applets::awk::syntax::Builtin;
use crate::prelude::*;

impl Machine<'_, '_> {
    pub(super) fn list_functions(&mut self) -> Result<()> {
        let Some(&table) = self.code.globals.get(FUNCTAB) else { return Ok(()) };
        let table = self.values.array(table)?;
        for name in self.code.functions.iter().map(|function| function.name).chain(Builtin::names()) {
            table.borrow_mut().set(name.as_bytes(), Value::text(name.as_bytes()));
        }
        Ok(())
    }

    /// Does nothing unless the program names `SYMTAB`.
    pub(super) fn set_symbol(&mut self, name: &str, value: Value) -> Result<()> {
        let Some(table) = self.code.symbols else { return Ok(()) };
        self.values.array(table).map(|table| table.borrow_mut().set(name.as_bytes(), value))
    }

    #[cold]
    pub(super) fn list_variables(&mut self) -> Result<()> {
        let specials = Special::ALL.iter().map(|&(special, name)| (name, special.register()));
        for (name, register) in specials.chain(self.code.globals.iter().map(|(&name, &register)| (name, register))) {
            if !matches!(name, SYMTAB | FUNCTAB) {
                self.set_symbol(name, self.values.registers[register as usize].clone())?;
            }
        }
        Ok(())
    }

    #[cold]
    pub(super) fn adopt_symbol(&mut self, key: Operand) -> Result<()> {
        let name = self.values.owned_text(key)?;
        let table = self.code.symbols.and_then(|table| self.values.registers[table as usize].as_array());
        let value = table.and_then(|table| table.borrow().get(Key::new(&name)).cloned()).unwrap_or_default();
        let name = String::from_utf8_lossy(&name);
        match self.code.global(&name).map(|register| &mut self.values.registers[register as usize]) {
            _ if matches!(&*name, SYMTAB | FUNCTAB) => fail!("cannot assign to {name}"),
            Some(variable) if value.as_array().is_some() => variable.set(value),
            _ => self.set_global(&name, value)?,
        }
        Ok(())
    }
}
