"""The keys of a protocol file, as frozen models. `top.py` holds the outermost one."""
