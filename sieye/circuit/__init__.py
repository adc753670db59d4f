"""From a study to netlist text."""
