"""How `doctor` tries each component of a rig. `examining.EXAMINERS` lists them."""
