"""Your own planner in plyscope's window, and your own world under its planners."""

from plyscope._pictures import image
from plyscope._recorder import Recorder, snapshot
from plyscope._seeded import serve
from plyscope._serving import About, Facts, Refusal, World

__all__ = ["About", "Facts", "Recorder", "Refusal", "World", "image", "serve", "snapshot"]
