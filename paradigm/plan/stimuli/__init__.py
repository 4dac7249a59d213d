"""The stimuli of a phase become pictures, sounds and touches."""
