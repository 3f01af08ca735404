//! Multidimensional and temporal graphs in memory.
