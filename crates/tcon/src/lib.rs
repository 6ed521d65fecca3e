//! A generator of LCD timing controllers.
