"""The parts of `case_assembly`: the solids of a case, their pieces, and the supports and loads on those."""
