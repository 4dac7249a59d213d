"""The participant's window, with its keyboard and the screens that it can open on."""
