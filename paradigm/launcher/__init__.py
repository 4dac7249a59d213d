"""The desktop application. It shows and asks, and backend processes do all the work.

Each page has a folder. The other files are the window, and what several pages share.
"""
