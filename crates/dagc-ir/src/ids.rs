//! One type for each thing that is numbered or counted.

use std::fmt;
use std::ops::{Index, IndexMut};

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The id at this position.
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("the limits keep counts within 32 bits"))
            }

            /// The position of this id.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` ids.
            #[inline]
            pub fn range(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
                (0..Self::new(count).0).map(Self)
            }
        }

        index_type!(@index $name, [T]);
        index_type!(@index $name, Vec<T>);
    };
    (@index $name:ident, $container:ty) => {
        impl<T> Index<$name> for $container {
            type Output = T;
            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> IndexMut<$name> for $container {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    };
}

index_type! {
    /// A node of one graph.
    NodeId
}

index_type! {
    /// A task of a system.
    TaskId
}

/// A CPU, by the operating system's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cpu(pub u32);

impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A number of cores (the paper's m). It prints with its noun, as "1 core" or "4 cores".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cores(pub u64);

impl Cores {
    /// A single core.
    pub const ONE: Cores = Cores(1);

    /// As many cores as a collection has items.
    pub fn new(count: usize) -> Self {
        Cores(count as u64)
    }

    /// The count, for sizing a collection.
    pub fn count(self) -> usize {
        usize::try_from(self.0).unwrap_or(usize::MAX)
    }
}

impl fmt::Display for Cores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::plural(self.count(), "core"))
    }
}
