//! Multidimensional and temporal graphs.
