"""The engine for large chains, which holds a level as dense blocks and stores none of its moves."""
