//! What a view covers, in degrees.
