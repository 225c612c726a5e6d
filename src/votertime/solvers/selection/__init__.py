"""Two opinions of unequal fitness: the *mutants* have ``fitness``, and the residents have 1."""
