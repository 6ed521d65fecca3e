//! Holds the printer to integer arithmetic.
