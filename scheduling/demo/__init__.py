"""The demo's past and its simulated floor. All of it is synthetic."""
