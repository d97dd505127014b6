//! What the engine tests and the fuzz targets share: cases, their generators, the reference
//! matcher and the comparisons.

pub mod case;
pub mod compare;
pub mod cuts;
pub mod dialects;
pub mod dice;
pub mod haystacks;
pub mod matchers;
pub mod oracles;
pub mod patterns;
pub mod pcre;
pub mod program;
pub mod reference;
