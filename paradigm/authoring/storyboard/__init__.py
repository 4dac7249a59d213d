"""The storyboard: example trials as rows of pictures, with their sounds and events on a timeline.

`examples` chooses what to show, and `composing` lays it out and labels it as a `model.Storyboard`.
`preview` draws all of it as a web page. The launcher shows it abridged.
"""
