"""The values that go into the solver and come out of it."""
