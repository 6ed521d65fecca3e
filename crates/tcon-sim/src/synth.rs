//! Area and timing from the open synthesis tools.
