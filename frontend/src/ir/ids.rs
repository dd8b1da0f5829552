//! Typed indices.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// Into `Program::functions`.
    FunctionId,
    /// Into `Program::globals`.
    GlobalId,
    /// Into `Body::nodes`.
    NodeId,
    /// Into `Body::registers`.
    RegisterId,
    /// Into `Body::locals`.
    LocalId,
    /// Into `Body::sites`.
    SiteId,
}
