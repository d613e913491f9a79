//! A source file that is read and typed.

use std::fmt;
use std::sync::Arc;

use super::{Error, ErrorKind, Function, Options};
use crate::front::{Elaborated, elaborate};
use crate::run;
use crate::support::source::{Diagnostic, SourceFile, Syntax};
use crate::support::stack::{self, Deep};

/// A Haskell source file with no mistakes of syntax, names or types. A clone is cheap.
#[derive(Clone)]
pub struct Source {
    pub(super) file: Arc<SourceFile>,
    pub(super) elaborated: Arc<Deep<Elaborated>>,
}

impl Source {
    /// Reads a file's contents, which are text or its bytes in UTF-8 or UTF-16. Messages call the
    /// file `name`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Source`]. Invertibility is checked later, by [`compile`](Self::compile).
    pub fn parse(name: &str, contents: impl AsRef<[u8]>) -> Result<Source, Error> {
        let file = decode(name, contents.as_ref(), Syntax::Haskell, ErrorKind::Source)?;
        let elaborated = stack::ample(|| elaborate(file.text()))
            .map_err(|errors| Error::new(ErrorKind::Source, &file, errors))?;
        Ok(Source { file: Arc::new(file), elaborated: Arc::new(Deep::new(elaborated)) })
    }

    /// Checks that a top-level function is invertible, and compiles it.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::EntryPoint`] or [`ErrorKind::Refused`].
    pub fn compile(&self, function: &str, options: &Options) -> Result<Function, Error> {
        stack::ample(|| {
            let entry = run::find_entry(&self.elaborated, function)
                .map_err(|error| Error::new(ErrorKind::EntryPoint, &self.file, vec![error]))?;
            Function::new(self, entry, options)
                .map_err(|errors| Error::new(ErrorKind::Refused, &self.file, errors))
        })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Source").field("name", &self.file.name()).finish_non_exhaustive()
    }
}

/// Within the limit that a file of this syntax has.
pub(super) fn decode(
    name: &str,
    bytes: &[u8],
    syntax: Syntax,
    kind: ErrorKind,
) -> Result<SourceFile, Error> {
    let most_mib = syntax.most_mib();
    if bytes.len() as u64 > most_mib << 20 {
        let error =
            Diagnostic::error(format!("`{name}` is larger than the limit of {most_mib} MiB"));
        return Err(Error::new(kind, &SourceFile::new(name, ""), vec![error]));
    }
    SourceFile::decode(name, bytes, syntax)
        .map_err(|refusal| Error::new(kind, &refusal.file, vec![refusal.diagnostic]))
}
