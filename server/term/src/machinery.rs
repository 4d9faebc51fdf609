//! The parts of the prelude that nobody wants to watch. A call of one is a single step, and stays a
//! call if it gets stuck.

use crate::{ConstructorInfo, Global, ModuleId, builtin};

/// Prelude functions whose bodies are never shown, in addition to the internal names. A test lists
/// any other definition that uses an internal name.
const MACHINERY: &str = "\
    deepSeq failAt index !! comprehend bindList mergeBy sortBy sort sortOn decideInt decideString reverseCons \
    show join unwords unlines substring reverseString replace padLeft padRight \
    pack unpack arrayFromList tabulate arrayToList \
    mapSize mapLookup mapMember mapInsert mapInsertWith mapDelete mapFromList mapFold mapToList \
    mapKeys mapValues mapUnion mapUnionWith mapMapWithKey mapMap mapFilterWithKey mapFilter \
    setSize setMember setInsert setDelete setFromList setToList setUnion setFilter setIntersection \
    setDifference setMap putStrLn print runST";

/// Prelude functions whose result prints the same as the call, so the stepper shows no step.
const BUILDERS: &str = "\
    otherwise emptyMap emptySet primAppend primEntries primKeys primValues primCoerce \
    pureMaybe pureEither pureList pureIO bindIO pureST bindST \
    monadMaybe monadEither monadList monadIO monadST monadZeroMaybe monadZeroList \
    getLine getLines readFile readBytes writeBytes writeFile appendFile \
    newRef readRef writeRef modifyRef newArray thaw readArray writeArray freeze";

fn is_listed(global: &Global, list: &str) -> bool {
    global.module == ModuleId::PRELUDE && list.split(' ').any(|name| global.name == name)
}

pub fn is_machinery(global: &Global) -> bool {
    is_listed(global, MACHINERY)
        || (builtin::is_internal(global.module, &global.name) && !is_builder(global))
}

pub fn is_builder(global: &Global) -> bool {
    is_listed(global, BUILDERS)
}

/// Whether a `do` block stands for calls of it.
pub fn is_bind(global: &Global) -> bool {
    is_prelude_bind(global) || (global.name == "bind" && global.module != ModuleId::PRELUDE)
}

pub fn is_prelude_bind(global: &Global) -> bool {
    is_listed(global, "bindIO bindST bindMaybe bindEither bindList")
}

/// Whether it draws from a list. With `[]` for that, a call is printed as `[]`.
pub fn is_generator(global: &Global) -> bool {
    global.is_prelude("comprehend") || global.is_prelude("bindList")
}

/// Whether a value that it gives is printed as a call of it.
pub fn is_literal(global: &Global) -> bool {
    is_listed(global, "mapFromList setFromList arrayFromList")
}

/// Whether it holds a monad's functions. Its fields are printed as those.
pub fn is_monad_record(constructor: &ConstructorInfo) -> bool {
    constructor.family.is_prelude("Monad") || constructor.family.is_prelude("MonadZero")
}

/// Whether it is `pure` for one of the prelude's monads.
pub fn is_pure(global: &Global) -> bool {
    is_listed(global, "pureIO pureST pureMaybe pureEither pureList")
}
