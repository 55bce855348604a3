//! Functors that are C functions. This is the one file with `unsafe`: whoever names a library
//! vouches that it is sound, and that each `.functor` states its function's true signature.
#![allow(unsafe_code)]

use std::{
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    error::Error as _,
    ffi::{CStr, CString, c_char, c_void},
    io,
    mem::transmute,
    path::{self, Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use libloading::Library;

use super::run::Run;
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, ErrorKind, Result, listed, quoted},
        io::{Content, note_use},
    },
    datalog::{
        ir::{Functor, Kind, Value},
        value::Values,
    },
};

/// Each list of parameter types needs a call of its own, so there are limits to their length.
const MAX_PARAMETERS: usize = 16;
const MAX_PARAMETERS_WITH_FLOATS: usize = 8;

/// Loaded C libraries.
pub(crate) struct NativeLibraries {
    libraries: Vec<Library>,
    /// Held during a call, since functors often return their text in a static buffer.
    call_lock: Mutex<()>,
}

impl NativeLibraries {
    /// The file that a name stands for: itself, or `libNAME.so` in one of `folders` or the working
    /// one.
    pub fn locate(name: &Path, folders: &[PathBuf]) -> Result<PathBuf> {
        let file = match name.to_string_lossy().contains(DLL_SUFFIX) {
            true => name.to_owned(),
            false => format!("{DLL_PREFIX}{}{DLL_SUFFIX}", name.display()).into(),
        };
        let folders = || folders.iter().map(PathBuf::as_path).chain([Path::new(".")]);
        // Given a whole path, the system searches no folders of its own.
        let mut candidates = folders().filter_map(|folder| path::absolute(folder.join(&file)).ok());
        candidates.find(|path| path.is_file()).ok_or_else(|| {
            let (file, searched) =
                (quoted(&file.to_string_lossy()), listed(folders().map(Path::display)));
            Diagnostic::new(format!("cannot find the library {file} in {searched}"))
                .into_error(ErrorKind::Io(io::ErrorKind::NotFound))
        })
    }

    pub fn load(paths: &[PathBuf]) -> Result<Arc<Self>> {
        let libraries = paths.iter().map(|path| load(path)).collect::<Result<_>>()?;
        Ok(Arc::new(Self { libraries, call_lock: Mutex::new(()) }))
    }

    fn find(&self, name: &str) -> Option<CFunction> {
        self.libraries.iter().find_map(|library| {
            // SAFETY: this only takes the address; `CFunction::call` gives it its type.
            unsafe { library.get::<unsafe extern "C" fn()>(name) }
                .ok()
                .map(|found| CFunction(*found))
        })
    }
}

fn load(path: &Path) -> Result<Library> {
    note_use(path, Content::Document);
    // SAFETY: loading runs the library's initialisers, which is what the user asked for.
    unsafe { Library::new(path) }.map_err(|error| {
        let cause = error.source().map_or(error.to_string(), ToString::to_string);
        Error::io("load", path, &io::Error::other(cause))
    })
}

impl Run<'_> {
    /// Defines each stateless functor for which one of the libraries has a function.
    pub(crate) fn link(&mut self, libraries: &Arc<NativeLibraries>) -> Result<()> {
        let rules = &self.rules.optimised;
        for (functor, definition) in rules.functors.iter().zip(&mut self.functors) {
            let Some(function) = libraries.find(&functor.name).filter(|_| !functor.is_stateful)
            else {
                continue;
            };
            let has_floats = functor.parameters.contains(&Kind::Float);
            let most = if has_floats { MAX_PARAMETERS_WITH_FLOATS } else { MAX_PARAMETERS };
            if functor.parameters.len() > most {
                let message = format!(
                    "a C functor takes at most {MAX_PARAMETERS} arguments, or {MAX_PARAMETERS_WITH_FLOATS} if one is a float"
                );
                return Err(rules.sources.limit(functor.at, message));
            }
            // The closure keeps the library loaded.
            let (libraries, functor) = (Arc::clone(libraries), functor.clone());
            *definition = Some(Arc::new(move |arguments: &[Value], values: &Values| {
                let _guard = libraries.call_lock.lock().unwrap_or_else(PoisonError::into_inner);
                function.apply(&functor, arguments, values)
            }));
        }
        Ok(())
    }
}

/// C passes 64-bit integers and pointers alike, and floats in another way.
#[derive(Clone, Copy)]
enum CArgument {
    Word(i64),
    Float(f64),
}

#[derive(Clone, Copy)]
struct CFunction(unsafe extern "C" fn());

/// Takes the arguments one by one, and calls the function with the signature that they spell.
macro_rules! call_with {
    ($function:ident, $rest:ident, [$($done:ident: $type:ty,)*], $($variants:ident)*; $($next:ident $($more:ident)*)?) => {
        match $rest.next() {
            // SAFETY: the `.functor` declares this signature.
            None => Some(unsafe {
                transmute::<*const c_void, unsafe extern "C" fn($($type),*) -> R>($function)($($done),*)
            }),
            Some(argument) => call_with!(@next argument, $function, $rest, [$($done: $type,)*], $($variants)*; $($next $($more)*)?),
        }
    };
    (@next $argument:ident, $function:ident, $rest:ident, $done:tt, $($variants:ident)*;) => {{
        let _: &CArgument = $argument;
        None
    }};
    (@next $argument:ident, $function:ident, $rest:ident, [$($done:tt)*], words; $next:ident $($more:ident)*) => {
        match *$argument {
            CArgument::Word($next) => call_with!($function, $rest, [$($done)* $next: i64,], words; $($more)*),
            CArgument::Float(_) => None,
        }
    };
    (@next $argument:ident, $function:ident, $rest:ident, [$($done:tt)*], mixed; $next:ident $($more:ident)*) => {
        match *$argument {
            CArgument::Word($next) => call_with!($function, $rest, [$($done)* $next: i64,], mixed; $($more)*),
            CArgument::Float($next) => call_with!($function, $rest, [$($done)* $next: f64,], mixed; $($more)*),
        }
    };
}

impl CFunction {
    fn apply(
        self,
        functor: &Functor,
        arguments: &[Value],
        values: &Values,
    ) -> Result<Value, String> {
        let (mut texts, mut passed) = (Vec::new(), Vec::new());
        for (&kind, &value) in functor.parameters.iter().zip(arguments) {
            passed.push(match kind {
                Kind::Float => CArgument::Float(value.float()),
                Kind::Symbol => {
                    let text =
                        CString::new(values.text(value)).map_err(|_| "a symbol holds a NUL")?;
                    let address = text.as_ptr().expose_provenance();
                    texts.push(text);
                    CArgument::Word(address as i64)
                }
                _ => CArgument::Word(value.0),
            });
        }
        let too_many = "it has too many arguments";
        match functor.result {
            Kind::Float => Ok(Value::of_float(self.call(&passed).ok_or(too_many)?)),
            Kind::Symbol => {
                let address = self.call::<i64>(&passed).ok_or(too_many)?;
                let text = std::ptr::with_exposed_provenance::<c_char>(address as usize);
                if text.is_null() {
                    return Err("it returned a null pointer for a symbol".to_owned());
                }
                // SAFETY: a functor of symbols returns a C string that lasts until its next call,
                // or one of `texts`.
                let text = unsafe { CStr::from_ptr(text) }.to_str();
                Ok(values.symbol(text.map_err(|_| "it returned text that is not UTF-8")?))
            }
            _ => Ok(Value(self.call(&passed).ok_or(too_many)?)),
        }
    }

    fn call<R>(self, arguments: &[CArgument]) -> Option<R> {
        let (function, mut rest) = (self.0 as *const c_void, arguments.iter());
        if arguments.len() <= MAX_PARAMETERS_WITH_FLOATS {
            call_with!(function, rest, [], mixed; a b c d e f g h)
        } else {
            call_with!(function, rest, [], words; a b c d e f g h i j k l m n o p)
        }
    }
}
