//! Single faults in the RTL, and how many the vectors catch.
