//! What the table of settings becomes.

/// Turns the entries into the struct `Settings`, a setter for each field, and their definitions.
///
/// An entry is a field, followed in braces by those fields of its `Definition` that are not usual.
macro_rules! settings {
    ($(
        $(#[doc = $doc:literal])*
        $([$attribute:meta])?
        $name:ident: $outer:ident $(<$inner:ty>)? { $($key:ident: $value:expr),* $(,)? }
    )*) => {
        /// Everything that can be chosen. The default needs no tuning.
        ///
        /// Each field has a setter, which can be chained: `Settings::default().with_solver(Solver::L1).with_seed(7)`.
        /// `None` means the default. Setting a field that the chosen methods would ignore is an error.
        #[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct Settings {$(
            $(#[doc = $doc])*
            $(#[$attribute])?
            pub $name: $outer $(<$inner>)?,
        )*}

        const DEFINITIONS: &[Definition] = &[$(
            Definition { name: stringify!($name), doc: &[$($doc),*], $($key: $value,)* ..Definition::USUAL },
        )*];

        impl Settings {
            pastey::paste! {$(
                #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
                #[must_use]
                pub fn [<with_ $name>](mut self, $name: without_option!($outer $($inner)?)) -> Self {
                    self.$name = $name.into();
                    self
                }
            )*}

            /// Each field with its definition, in the order of the table.
            #[doc(hidden)]
            pub fn fields(&self) -> impl Iterator<Item = (&'static Definition, &dyn Field)> {
                DEFINITIONS.iter().zip([$(&self.$name as &dyn Field),*])
            }

            /// The same, to be changed.
            #[doc(hidden)]
            pub fn fields_mut(&mut self) -> impl Iterator<Item = (&'static Definition, &mut dyn Field)> {
                DEFINITIONS.iter().zip([$(&mut self.$name as &mut dyn Field),*])
            }
        }
    };
}

/// The type that a setter takes: `T` for a field of `Option<T>`, and otherwise the field's own.
macro_rules! without_option {
    (Option $inner:ty) => {
        $inner
    };
    ($plain:ident) => {
        $plain
    };
}

pub(super) use {settings, without_option};
