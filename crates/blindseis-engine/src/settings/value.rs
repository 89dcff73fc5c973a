//! The types that a setting can have, and how each is read from text.

use std::str::FromStr;

use blindseis_field::Q;
use blindseis_signal::Wavelet;

/// What kind of value a setting takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// None: it is on if it is named.
    Flag,
    /// A list of numbers, with its length.
    Numbers(usize),
    /// A list of whole numbers, with its length.
    Counts(usize),
    /// One of these names, each with its help.
    Choice(&'static [(&'static str, &'static str)]),
    /// `auto`, `off` or a quality factor.
    Q,
    /// A wavelet, which comes from a file or an object and never from text.
    Wavelet,
}

/// The value of a setting.
pub trait Value: Sized {
    /// How it is given.
    const KIND: Kind;

    /// Reads it as it is typed after a flag.
    ///
    /// # Errors
    /// What to type instead.
    fn parse(text: &str) -> Result<Self, String>;

    /// The numbers in it, to be checked against the setting's limits.
    fn numbers(&self) -> Vec<f64> {
        Vec::new()
    }
}

/// A field of the settings, whatever its type.
pub trait Field {
    /// How it is given.
    fn kind(&self) -> Kind;

    /// Whether it differs from the default.
    fn is_given(&self) -> bool;

    /// See [`Value::numbers`].
    fn numbers(&self) -> Vec<f64>;

    /// Sets it from text, which a [`Kind::Flag`] ignores.
    ///
    /// # Errors
    /// What to type instead.
    fn set(&mut self, text: &str) -> Result<(), String>;

    /// Goes back to the default.
    fn clear(&mut self);
}

impl<T: Value> Field for Option<T> {
    fn kind(&self) -> Kind {
        T::KIND
    }

    fn is_given(&self) -> bool {
        self.is_some()
    }

    fn numbers(&self) -> Vec<f64> {
        self.as_ref().map(T::numbers).unwrap_or_default()
    }

    fn set(&mut self, text: &str) -> Result<(), String> {
        *self = Some(T::parse(text)?);
        Ok(())
    }

    fn clear(&mut self) {
        *self = None;
    }
}

/// A flag or the seed, whose default is a value like any other.
impl<T: Value + Default + PartialEq> Field for T {
    fn kind(&self) -> Kind {
        T::KIND
    }

    fn is_given(&self) -> bool {
        *self != T::default()
    }

    fn numbers(&self) -> Vec<f64> {
        Value::numbers(self)
    }

    fn set(&mut self, text: &str) -> Result<(), String> {
        *self = T::parse(text)?;
        Ok(())
    }

    fn clear(&mut self) {
        *self = T::default();
    }
}

impl Value for bool {
    const KIND: Kind = Kind::Flag;

    fn parse(_: &str) -> Result<Self, String> {
        Ok(true)
    }
}

impl Value for u64 {
    const KIND: Kind = Kind::Counts(1);

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| "give a whole number, zero or more".into())
    }
}

impl Value for usize {
    const KIND: Kind = Kind::Counts(1);

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| "give a whole number, zero or more".into())
    }

    fn numbers(&self) -> Vec<f64> {
        vec![*self as f64]
    }
}

impl Value for f64 {
    const KIND: Kind = Kind::Numbers(1);

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| "give a number".into())
    }

    fn numbers(&self) -> Vec<f64> {
        vec![*self]
    }
}

impl<const N: usize> Value for [usize; N] {
    const KIND: Kind = Kind::Counts(N);

    fn parse(text: &str) -> Result<Self, String> {
        with_commas(text)
    }

    fn numbers(&self) -> Vec<f64> {
        self.iter().map(|&count| count as f64).collect()
    }
}

impl<const N: usize> Value for [f64; N] {
    const KIND: Kind = Kind::Numbers(N);

    fn parse(text: &str) -> Result<Self, String> {
        with_commas(text)
    }

    fn numbers(&self) -> Vec<f64> {
        self.to_vec()
    }
}

impl Value for Q {
    const KIND: Kind = Kind::Q;

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(String::from)
    }

    fn numbers(&self) -> Vec<f64> {
        if let Q::Value(q) = self { vec![*q] } else { Vec::new() }
    }
}

impl Value for Wavelet {
    const KIND: Kind = Kind::Wavelet;

    fn parse(_: &str) -> Result<Self, String> {
        Err("read it from a file".into())
    }
}

fn with_commas<T: FromStr, const N: usize>(text: &str) -> Result<[T; N], String> {
    let values: Option<Vec<T>> = text.split(',').map(|value| value.trim().parse().ok()).collect();
    let all = values.and_then(|values| values.try_into().ok());
    all.ok_or_else(|| format!("give {N} numbers with commas between them"))
}
