//! Dynamic properties: values that are worked out from the data when they are read.
