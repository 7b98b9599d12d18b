"""Your own planner in plyscope's window, and your own world under its planners."""

from plyscope.pictures import image
from plyscope.recorder import Recorder, snapshot
from plyscope.serving import About, Facts, World, serve

__all__ = ["About", "Facts", "Recorder", "World", "image", "serve", "snapshot"]
