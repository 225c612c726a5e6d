"""What kernels are made of: the decorators, their cache, vectors and random streams."""
