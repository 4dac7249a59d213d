"""The Rig page: describing, testing and calibrating the lab's devices."""
